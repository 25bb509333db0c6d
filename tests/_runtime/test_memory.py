import subprocess
import sys

import psutil
import pytest

from spiel_swap._runtime import memory

MB = 2**20


@pytest.fixture
def groups(tmp_path, monkeypatch):
    """Lays out control groups as Linux shows them."""

    def lay_out(membership, files):
        (tmp_path / "membership").write_text(membership)
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    return lay_out


def test_the_tightest_group_counts_and_its_cached_files_are_free(groups):
    limits = {"jobs/memory.max": 100 * MB, "jobs/one/memory.max": "max", "memory.max": 900 * MB}
    used = {f"{folder}memory.current": 70 * MB for folder in ("", "jobs/", "jobs/one/")}
    cache = {"jobs/memory.stat": f"inactive_file {5 * MB}\nactive_file {20 * MB}"}
    groups("0::/jobs/one\n", limits | used | cache)
    assert memory.available() == 55 * MB


def test_a_container_of_the_older_kind_shows_its_group_as_the_root(groups):
    files = {"memory/memory.limit_in_bytes": 64 * MB, "memory/memory.usage_in_bytes": 14 * MB}
    groups("5:cpu,cpuacct:/docker/abc\n4:memory:/docker/abc\n", files)
    assert memory.available() == 50 * MB


def test_without_groups_the_machine_decides(groups):
    assert 0 < memory.available() <= psutil.virtual_memory().total


@pytest.mark.skipif(not psutil.LINUX, reason="Only Linux enforces the limit.")
def test_a_limit_on_address_space_counts():
    program = (
        "import psutil, resource; from spiel_swap._runtime import memory;"
        "limit = psutil.Process().memory_info().vms + 200 * 2**20;"
        "resource.setrlimit(resource.RLIMIT_AS, (limit, limit)); print(memory.available())"
    )
    assert 150 * MB < float(subprocess.check_output([sys.executable, "-c", program])) <= 200 * MB
