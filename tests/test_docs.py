"""Runs every example in the README, the docs and the command's help."""

import os
import pathlib
import re
import shlex
import signal
import socket
import subprocess
import sys

import pytest

import spiel_swap as ss
from spiel_swap.cli import main

ROOT = pathlib.Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page):
    """The README's set-up commands are left to .ci/run, since one of them runs these tests."""
    blocks = re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)
    return [b for b in blocks if b[0] != "text" and not b[1].startswith("python3 -m venv")]


def shell(script):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        script = script.replace("8786", str(free.getsockname()[1]))
    path = f"{pathlib.Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command, environment = ["bash", "-ec", script], os.environ | {"PATH": path}
    with subprocess.Popen(command, env=environment, start_new_session=True) as process:
        if code := process.wait():  # Whatever the script had started must not outlive it.
            subprocess.run(["kill", f"-{signal.SIGTERM}", "--", f"-{process.pid}"], check=False)
    assert code == 0


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, here):
    names = {}
    for language, code in examples(page):
        assert language in ("python", "sh")
        if language == "sh":
            shell(code)
        else:
            exec(compile(code, str(page), "exec"), names)


def test_the_examples_in_the_help_run(here):
    for command in main._COMMANDS.values():
        for line in re.findall(r"^  spiel-swap (.*)", command.__doc__, re.MULTILINE):
            assert main.main(shlex.split(line)) == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_tests_exist(page):
    text = page.read_text()
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / target).exists()
    for file, name in re.findall(r"`([\w/]+\.py)::(\w+)`", text):
        assert f"def {name}(" in (ROOT / "tests" / file).read_text()


def test_the_api_page_has_every_public_name():
    text = (ROOT / "docs/api.md").read_text()
    for module in ss, ss.algorithms, ss.methods, ss.openspiel:
        assert [name for name in module.__all__ if not re.search(rf"[`.]{name}\b", text)] == []
