"""Kairos, as an independent judge of plans."""

import subprocess
import sysconfig
from pathlib import Path

import pytest

_PROGRAM = Path(sysconfig.get_path("scripts"), "kairos")


def kairos_accepts(*texts_and_options):
    return kairos_approval(*texts_and_options) is not None


def kairos_approval(domain_text, problem_text, plan_text, tmp_path, *options):
    """Return what Kairos says of a valid plan, such as its metric, and None of an invalid one.

    Skip the test if Kairos is not installed, and fail it if Kairos gives no verdict.
    """
    if not _PROGRAM.exists():
        pytest.skip("kairos is not installed")
    paths = [tmp_path / name for name in ("kairos-domain", "kairos-problem", "kairos-plan")]
    for path, text in zip(paths, (domain_text, problem_text, plan_text), strict=True):
        path.write_text(text)
    command = [_PROGRAM, "validate", *paths, *options]
    run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    said = run.stdout + run.stderr
    assert ("plan valid" if run.returncode == 0 else "plan invalid") in said, said
    return said if run.returncode == 0 else None
