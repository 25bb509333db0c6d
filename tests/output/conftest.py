import dataclasses

import numpy as np
import pytest

import spiel_swap as ss

NAMES = [
    "</script><script>document.title='run'</script>",
    "<img src=x onerror=document.title='run'><!--",
    "=1+1",
    "協力する, $a_^$ \x1b[2J",
]


@pytest.fixture(scope="session")
def names():
    """Names that would do something, were they not kept as text."""
    return NAMES


@pytest.fixture(scope="session")
def named_results(tmp_path_factory):
    """Of a table and a tree that have those names for themselves, their players and actions."""
    one, two, three, four = (f'"{name}"' for name in NAMES)
    head = f"R {one} {{ {three} {two} }}"
    first, second = f"{{ {one} {three} }}", f"{{ {two} {four} }}"
    reply = f'p "" 2 1 {four} {second} 0'
    texts = {
        "nfg": f"NFG 1 {head} {{ {first} {second} }} 0 0 2 7 7 2 6 6",
        "efg": f"""EFG 2 {head} p "" 1 1 {one} {first} 0
            {reply} t "" 1 "" {{ 0 0 }} t "" 2 "" {{ 7 2 }}
            {reply} t "" 3 "" {{ 2 7 }} t "" 4 "" {{ 6 6 }}""",
    }
    folder = tmp_path_factory.mktemp("named")
    for kind, text in texts.items():
        (folder / f"game.{kind}").write_text(text, encoding="utf-8")
    return {kind: ss.solve(folder / f"game.{kind}", objective="max_welfare") for kind in texts}


@pytest.fixture(params=["nfg", "efg"])
def named(request, named_results):
    return named_results[request.param]


@pytest.fixture(scope="session")
def holding():
    """Makes the result that holds a device."""
    blank = ss.solve(np.zeros((2, 1, 1)))

    def result(device, concept="ce", judged=True):
        evaluation = ss.evaluate(device, concept=concept) if judged else blank.evaluation
        return dataclasses.replace(blank, device=device, evaluation=evaluation)

    return result
