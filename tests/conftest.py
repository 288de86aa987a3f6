import json
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from lattice_eval.cli.main import run
from tests.support.places import DATA

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=150, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=3000)
settings.load_profile("seeded")


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def lines(self):
        return self.out.split("\n")[:-1]

    @property
    def records(self):
        return [json.loads(line) for line in self.lines[:-1]]

    @property
    def summary(self):
        return json.loads(self.lines[-1])["summary"]

    def column(self, name):
        return [record[name] for record in self.records]


@pytest.fixture
def cli(capsys):
    """Runs the command in this process, and checks its exit status unless that is None."""

    def call(*arguments, status=0):
        finished = Finished(run([str(argument) for argument in arguments]), *capsys.readouterr())
        assert status in (finished.status, None), finished.err
        return finished

    return call


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file in a fresh working folder, and returns its name."""
    monkeypatch.chdir(tmp_path)

    def call(name, content):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return call


@pytest.fixture
def data():
    if not DATA.is_dir():
        pytest.skip("the real data sets are absent; set LATTICE_EVAL_DATA to their folder")
    return DATA


@pytest.fixture
def pynini():
    return pytest.importorskip("pynini")
