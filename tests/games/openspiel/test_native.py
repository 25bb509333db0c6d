import os
import pathlib
import shutil
import subprocess
import sys

import psutil
import pyspiel
import pytest

import spiel_swap as ss
from spiel_swap._runtime.clock import never_stop, now
from spiel_swap.games.base import Loading
from spiel_swap.games.load import load
from spiel_swap.games.openspiel import helper, native, registry, size, walk
from spiel_swap.games.openspiel.adapter import loaded_draws
from tests.brute import contents

pytestmark = pytest.mark.skipif(
    os.name != "posix" or not shutil.which("c++"), reason="It needs a compiler."
)
slow = pytest.mark.slow
MATRICES = [name for name in registry.registered_names() if name.startswith("matrix_")]


@pytest.fixture
def eager(monkeypatch):
    """Even a small tree is walked natively."""
    monkeypatch.delenv("SPIEL_SWAP_NATIVE", raising=False)
    monkeypatch.setattr(walk, "_NODES_FOR_NATIVE", 0)
    monkeypatch.setattr(walk, "_NODES_TO_COMPILE", 0)


@pytest.fixture
def empty_cache(eager, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(native, "_FAILURES", {})
    return tmp_path / "spiel_swap"


def loaded(source, **settings):
    loading = Loading(**settings)
    source = registry.load_by_name(source) if isinstance(source, str) else source
    draws = loaded_draws(0, loading.chance_samples)
    return contents(walk.walk(source, loading, draws)), loading.notes["walker"]


def fake_compiler(path, monkeypatch, script):
    """``$output`` is the file that it is asked for."""
    path.write_text(f"#!/bin/sh\nfor output; do :; done\n{script}\n")
    path.chmod(0o700)
    monkeypatch.setenv("CXX", str(path))


@pytest.mark.parametrize(
    ("name", "perfect_recall"),
    [
        ("leduc_poker", False),
        ("goofspiel(num_cards=4)", True),
        ("markov_soccer(grid=AOB,horizon=3)", True),
        ("oshi_zumo(coins=3,size=1,horizon=3)", False),
        ("matching_pennies_3p", False),
        *(
            pytest.param(name, False, marks=slow)
            for name in [
                *MATRICES,
                *["blotto", "coordinated_mp", "first_sealed_auction", "kuhn_poker", "sheriff"],
                *["liars_dice", "tic_tac_toe", "tiny_bridge_2p", "tiny_hanabi"],
                "universal_poker(numRanks=3,numSuits=2)",
                "trade_comm(num_items=3)",
            ]
        ),
    ],
)
def test_both_walkers_give_the_same_tree(name, perfect_recall, eager, monkeypatch):
    source = pyspiel.load_game(name)
    natively, walker = loaded(source, perfect_recall=perfect_recall)
    monkeypatch.setenv("SPIEL_SWAP_NATIVE", "0")
    in_python, why = loaded(source, perfect_recall=perfect_recall)
    assert (walker, why) == ("C++", "Python, since SPIEL_SWAP_NATIVE is 0")
    assert natively == in_python


@pytest.mark.parametrize(
    ("name", "settings", "why"),
    [
        ("python_kuhn_poker", {}, "written in Python"),
        ("kuhn_poker", {"chance_samples": 5}, "chance is sampled"),
        ("add_noise(epsilon=1.0,seed=1,game=kuhn_poker())", {}, "given up"),
        ("lewis_signaling", {}, "given up"),  # Its name has commas, and cannot be loaded.
        ("liars_dice_ir(dice_sides=3)", {"perfect_recall": True}, "given up"),
        ("sheriff(item_value=1.23456789012345678,num_rounds=1)", {}, ""),
    ],
)
def test_what_is_irregular_is_left_to_python(name, settings, why, eager, monkeypatch):
    tree, walker = loaded(name, **settings)
    monkeypatch.setenv("SPIEL_SWAP_NATIVE", "0")
    assert why in walker and tree == loaded(name, **settings)[0]


def test_python_explains_a_forgetful_game(eager):
    with pytest.raises(ss.UnsupportedGameError, match="imperfect recall"):
        ss.load_game("goofspiel(num_cards=4)")


def test_the_limits_hold_and_end_the_helpers(eager, monkeypatch):
    native.library(True, never_stop)
    children = psutil.Process().children()
    monkeypatch.setattr(size, "estimate", lambda *_: size.TreeSize(100, 50, 0))
    source = pyspiel.load_game("liars_dice(numdice=2)")
    with pytest.raises(ss.TooLargeError, match="more than 100,000 nodes"):
        ss.load_game(source, max_nodes=100_000)
    with pytest.raises(ss.TooLargeError, match="time limit"):
        load(source, Loading(deadline=now() + 0.3))

    def interrupt(self, nodes):
        assert nodes > 0
        raise KeyboardInterrupt

    monkeypatch.setattr(walk._Walk, "_show", interrupt)
    with pytest.raises(KeyboardInterrupt):
        ss.load_game(source)
    assert psutil.Process().children() == children


@pytest.mark.parametrize(
    ("script", "why"),
    [
        ("echo 'walker.cc: error: no room'; exit 1", "could not be built: walker.cc: error: no"),
        ("echo junk > $output", "fails its self-test"),
    ],
)
def test_a_failed_build_leaves_the_work_to_python(script, why, kuhn, empty_cache, monkeypatch):
    fake_compiler(empty_cache.with_name("cxx"), monkeypatch, script)
    tree, walker = loaded("kuhn_poker")
    assert tree == contents(kuhn) and why in walker
    assert not list(empty_cache.iterdir())


def test_so_does_a_missing_compiler_or_header(empty_cache, monkeypatch):
    monkeypatch.setenv("CXX", "no_such_compiler")
    assert "no C++ compiler" in loaded("kuhn_poker")[1]
    monkeypatch.setattr(native.open_spiel, "__path__", [str(empty_cache)])
    assert "without its headers" in loaded("kuhn_poker")[1]


@pytest.mark.parametrize("folder", ["spiel_swap", "."])
def test_a_cache_that_others_can_write_to_is_not_used(folder, empty_cache):
    empty_cache.mkdir()
    (empty_cache.parent / folder).chmod(0o777)
    assert "others can write" in loaded("kuhn_poker")[1]


def test_a_damaged_library_is_built_again(eager, tmp_path, monkeypatch):
    good = native.library(True, never_stop)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    fake_compiler(tmp_path / "cxx", monkeypatch, f"cp {good} $output")
    cached = pathlib.Path(native.library(True, never_stop))
    cached.write_bytes(cached.read_bytes()[:5000])
    assert loaded("kuhn_poker")[1] == "C++"
    assert cached.read_bytes() == pathlib.Path(good).read_bytes()


def test_ctrl_c_ends_the_compiler(empty_cache, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    fake_compiler(empty_cache.with_name("cxx"), monkeypatch, "sleep 100")
    children = psutil.Process().children()
    with pytest.raises(KeyboardInterrupt):
        native.library(True, interrupt)
    assert psutil.Process().children() == children and not list(empty_cache.iterdir())


@slow
def test_two_processes_may_build_at_once(empty_cache):
    code = "from spiel_swap.games.openspiel import native; print(native.library(True, int))"
    both = [subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) for _ in "ab"]
    built = {one.communicate()[0].decode().strip() for one in both}
    assert built == set(map(str, empty_cache.iterdir()))
    assert all(map(helper.passes_self_test, built))


@slow
def test_it_compiles_without_a_warning(tmp_path):
    strict = "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"
    subprocess.run(native.command(tmp_path / "walker.so", strict), check=True)
