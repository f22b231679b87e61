"""A PDDL checker and planner that returns partial-order plans.

The names in `__all__` are the public API. The modules behind them may change.
"""

from pddl_po.api import deorder, load, loads, repair, solve, solve_anytime, validate
from pddl_po.core.diagnostics import Diagnostic
from pddl_po.core.errors import InputError, InternalError, PddlPoError, UnsupportedError, UsageError
from pddl_po.pddl.model import Problem
from pddl_po.plans.plan import Dispatch, Edge, Link, Plan, Reason, Step, Window
from pddl_po.plans.result import Result

__version__ = "0.1.0"

__all__ = [
    "Diagnostic",
    "Dispatch",
    "Edge",
    "InputError",
    "InternalError",
    "Link",
    "PddlPoError",
    "Plan",
    "Problem",
    "Reason",
    "Result",
    "Step",
    "UnsupportedError",
    "UsageError",
    "Window",
    "deorder",
    "load",
    "loads",
    "repair",
    "solve",
    "solve_anytime",
    "validate",
]
