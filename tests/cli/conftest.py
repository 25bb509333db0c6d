import json
from typing import NamedTuple

import pytest

from spiel_swap.cli.main import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(capfd, here):
    """Runs the command in this process, in an empty directory."""

    def call(line):
        return Outcome(main(line.split()), *capfd.readouterr())

    return call
