"""A PDDL checker and planner that returns partial-order plans.

The names in `__all__` are the public API. The modules behind them may change.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pddl_po.api import deorder, explain, load, loads, repair, solve, solve_anytime, validate
    from pddl_po.core.diagnostics import Diagnostic
    from pddl_po.core.errors import (
        InputError,
        InternalError,
        PddlPoError,
        UnsupportedError,
        UsageError,
    )
    from pddl_po.executive.asynchronous import execute
    from pddl_po.executive.execution import Execution
    from pddl_po.executive.messages import Reply
    from pddl_po.plans.answer import Answer
    from pddl_po.plans.plan import Dispatch, Edge, Link, Plan, Reason, Step, Violation, Window
    from pddl_po.plans.result import Result
    from pddl_po.problem import Problem

__version__ = "0.1.0"

__all__ = [
    "Answer",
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
    "Violation",
    "Window",
    "deorder",
    "execute",
    "explain",
    "load",
    "loads",
    "repair",
    "solve",
    "solve_anytime",
    "validate",
]

_NAMES_BY_MODULE = {
    "api": "deorder explain load loads repair solve solve_anytime validate",
    "core.diagnostics": "Diagnostic",
    "core.errors": "InputError InternalError PddlPoError UnsupportedError UsageError",
    "executive.asynchronous": "execute",
    "executive.execution": "Execution",
    "executive.messages": "Reply",
    "problem": "Problem",
    "plans.answer": "Answer",
    "plans.plan": "Dispatch Edge Link Plan Reason Step Violation Window",
    "plans.result": "Result",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Each module is imported only by those who use it."""
        from importlib import import_module

        for module, names in _NAMES_BY_MODULE.items():
            if name in names.split():
                globals()[name] = getattr(import_module(f"pddl_po.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'pddl_po' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
