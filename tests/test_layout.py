"""What import-linter does not hold: the size of folders, and circles within a layer."""

import collections
import graphlib
import pathlib

import grimp

import spiel_swap as ss


def test_no_folder_has_more_than_twelve_modules():
    modules = pathlib.Path(ss.__file__).parent.rglob("*.py")
    counts = collections.Counter(module.parent for module in modules)
    assert max(counts.values()) <= 12, counts


def test_no_imports_go_in_a_circle():
    graph = grimp.build_graph("spiel_swap", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert list(graphlib.TopologicalSorter(imports).static_order())  # A circle raises.
