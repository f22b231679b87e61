import sys

import pytest


@pytest.fixture(autouse=True)
def _keep_bytecode(tmp_path_factory, monkeypatch):
    """These tests start many processes, each of which would compile all that it imports."""
    if sys.dont_write_bytecode:
        monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.getbasetemp() / "bytecode"))
