import gc
import json
import sys
from importlib.machinery import FileFinder, SourceFileLoader
from math import ceil
from pathlib import Path
from typing import NamedTuple

import pytest


def pytest_addoption(parser):
    parser.addoption("--benchmarks", type=Path, help="the folder of suite.tsv and its plans")
    parser.addoption("--interpreted", action="store_true", help="ignore the compiled modules")
    parser.addoption("--seeds", type=float, default=0.05, help="the share of random tasks to try")


def pytest_configure(config):
    gc.set_threshold(200_000, 50, 1000)  # as the command does, since collecting often is slow
    if config.getoption("--interpreted"):
        for types in (Path(__file__).parent.parent / "pddl_po").rglob("*.pxd"):
            folder = str(types.parent)
            sys.path_importer_cache[folder] = FileFinder(folder, (SourceFileLoader, [".py"]))
        from pddl_po.core.resources import is_compiled

        assert not is_compiled()


def pytest_itemcollected(item):
    for fixture, marker in {"seeds": "seeded", "benchmarks": "competition"}.items():
        if fixture in item.fixturenames:
            item.add_marker(marker)
    if item.get_closest_marker("slow") and item.config.getoption("--seeds") < 1:
        item.add_marker(pytest.mark.skip("slow: runs with --seeds=1"))


@pytest.fixture
def benchmarks(request):
    return request.config.getoption("--benchmarks") or pytest.skip("needs --benchmarks")


class Seeds:
    """`seeds(100)` are those to try. Only the full set must show every kind of case often."""

    def __init__(self, share):
        self.share, self.is_sample = share, share < 1

    def __call__(self, count):
        return range(ceil(count * self.share))


@pytest.fixture
def seeds(request):
    return Seeds(request.config.getoption("--seeds"))


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch):
    """A bug fails the test with its traceback, where a user would get it as a diagnostic."""
    from pddl_po.cli.main import main

    monkeypatch.setenv("PDDL_PO_DEBUG", "1")

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def write_files(*texts, names=("domain.pddl", "problem.pddl", "plan")):
        paths = [tmp_path / name for name in names[: len(texts)]]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return paths

    return write_files
