import subprocess
import sys

import pytest

from tests.processes import DEADLINE_SECONDS
from tests.samples import ROOT, example


def solve_tea(moment):
    command = [sys.executable, "-m", "tests.cli.interruptions", moment, "solve", *example("tea")]
    run = subprocess.run(
        command, cwd=ROOT, capture_output=True, text=True, timeout=DEADLINE_SECONDS
    )
    return run.returncode, run.stderr


@pytest.mark.parametrize("moment", ["finalizer", "eval"])
def test_ctrl_c_ends_a_command_wherever_it_strikes(moment):
    assert solve_tea(moment) == (130, "Gave up: interrupted\n")


def test_a_second_ctrl_c_shows_no_traceback():
    assert solve_tea("twice") == (130, "")


def test_a_limit_that_strikes_in_a_finalizer_still_counts():
    assert solve_tea("alarm in a finalizer") == (5, "Gave up: the watchdog's alarm\n")


def test_other_errors_in_finalizers_are_left_to_python():
    code, errors = solve_tea("bug in a finalizer")
    assert (code, "ZeroDivisionError" in errors) == (0, True)
