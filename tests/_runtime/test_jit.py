import sys

import numba

import spiel_swap as ss


def test_each_kernel_has_one_signature():
    """A second would be compiled in mid-run, and two first runs could mix them up in the cache."""
    ss.solve("random_bayesian")
    ss.solve("kuhn_poker(players=3)", 0.01, "multiscale_mwu(samples=4)")
    ss.solve("bertrand(num_actions=50)", 0.05).device.sample(0)
    ss.solve("signalling", objective="max_gini").device.to_openspiel()
    kernels = {
        value.py_func.__name__: len(value.signatures)
        for name, module in list(sys.modules.items())
        if name.startswith("spiel_swap.")
        for value in vars(module).values()
        if isinstance(value, numba.core.dispatcher.Dispatcher) and value.signatures
    }
    assert len(kernels) >= 7
    assert set(kernels.values()) == {1}, kernels
