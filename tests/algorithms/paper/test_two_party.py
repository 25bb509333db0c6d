import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spiel_swap as ss
from spiel_swap.algorithms import Alice, Bob, MultiScale, RegretMatching, sparsify, two_party
from spiel_swap.algorithms.paper import wire
from tests import brute

PAYOFFS = np.random.default_rng(0).random((2, 16, 8))


def test_the_parties_need_only_their_own_payoffs_and_bytes():
    alice = Alice(PAYOFFS[0], (16, 8), MultiScale(16, RegretMatching, (4, 4, None)), samples=64)
    bob, sent = Bob(PAYOFFS[1], (16, 8), samples=64), 0
    for _ in range(2500):
        message = alice.speak()
        reply = bob.reply(message)
        alice.listen(reply)
        assert type(message) is type(reply) is bytes
        sent += 8 * (len(message) + len(reply))
    assert sent == 2500 * (64 * 4 + 8) == two_party(PAYOFFS, 2500, 64).bits
    uniform = brute.swap_gains(PAYOFFS, np.full((16, 8), 1 / 128)).max()
    assert brute.swap_gains(PAYOFFS, alice.joint().toarray()).max() < uniform / 3
    shared = bob.read(alice.announce(rows=10**6)).toarray()
    assert shared == pytest.approx(alice.joint().toarray(), abs=2e-3)


def test_bits_grow_with_the_logarithm_of_the_actions():
    few, many = (two_party(f"cournot(num_actions={n})", 16, 8, rows=4) for n in (2**8, 2**16))
    assert many.bits == 2 * few.bits
    assert 0 < many.shared_bits < 3000


@given(brute.seeds, st.integers(1, 10**9), st.integers(1, 20))
def test_messages_round_trip(seed, limit, count):
    values = np.random.default_rng(seed).integers(limit, size=count)
    np.testing.assert_array_equal(wire.unpack(wire.pack(values, limit), count, limit), values)


def test_a_wrong_message_is_refused():
    with pytest.raises(ss.InputError, match="does not hold 4 actions"):
        Bob(PAYOFFS[1], (16, 8), samples=4).reply(b"\0")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_sparsification_costs_at_most_delta(seed):
    rng = np.random.default_rng(seed)
    payoffs = rng.random((2, 4000, 3))
    payoffs[0] = 0  # Every table satisfies the row player, and this one the column player too.
    joint = np.eye(3)[payoffs[1].argmax(axis=1)] * 0.3 + 0.7 / 3
    joint /= joint.sum()
    sparse = sparsify(joint, delta=0.2, seed=seed)
    assert np.count_nonzero(sparse.sum(axis=1)) <= 9 * np.log(4000) / 0.04 + 1
    assert ss.evaluate(joint, payoffs).gap < 1e-12
    assert ss.evaluate(sparse, payoffs).gap <= 0.2
    assert sparse.sum(axis=0) == pytest.approx(joint.sum(axis=0), abs=0.02)
    kept = np.flatnonzero(sparse.sum(axis=1))
    rows = sparse.toarray()[kept]
    assert rows / rows.sum(axis=1, keepdims=True) == pytest.approx(4000 * joint[kept])
