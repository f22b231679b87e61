"""A PDDL checker and planner that returns partial-order plans.

The names in `__all__` are the public API. The modules behind them may change.
"""

from typing import TYPE_CHECKING

from pddl_po.api import deorder, load, loads, repair, solve, solve_anytime, validate
from pddl_po.core.diagnostics import Diagnostic
from pddl_po.core.errors import InputError, InternalError, PddlPoError, UnsupportedError, UsageError
from pddl_po.pddl.model import Problem
from pddl_po.plans.plan import Dispatch, Edge, Link, Plan, Reason, Step, Window
from pddl_po.plans.result import Result

if TYPE_CHECKING:
    from pddl_po.executive.asynchronous import execute
    from pddl_po.executive.execution import Execution
    from pddl_po.executive.messages import Reply

__version__ = "0.1.0"

__all__ = [
    "Diagnostic",
    "Dispatch",
    "Edge",
    "Execution",
    "InputError",
    "InternalError",
    "Link",
    "PddlPoError",
    "Plan",
    "Problem",
    "Reason",
    "Reply",
    "Result",
    "Step",
    "UnsupportedError",
    "UsageError",
    "Window",
    "deorder",
    "execute",
    "load",
    "loads",
    "repair",
    "solve",
    "solve_anytime",
    "validate",
]

_OF_THE_EXECUTIVE = {"Execution": "execution", "Reply": "messages", "execute": "asynchronous"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """The executive is imported only by those who use it."""
        from importlib import import_module

        if name not in _OF_THE_EXECUTIVE:
            raise AttributeError(f"module 'pddl_po' has no attribute {name!r}")
        return getattr(import_module(f"pddl_po.executive.{_OF_THE_EXECUTIVE[name]}"), name)
