"""What the step under the cursor is for, in a plan that is valid."""

from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from pddl_po.core.diagnostics import Report
from pddl_po.core.errors import DiagnosedError, LimitError
from pddl_po.core.fixes import Place
from pddl_po.core.limits import Budget
from pddl_po.explaining.service import Service
from pddl_po.lsp.document import Document
from pddl_po.lsp.workspace import Model
from pddl_po.operations import deorder_plan
from pddl_po.output.answers import link_text
from pddl_po.pddl.reading import read_texts
from pddl_po.plans.files.listing import plan_source
from pddl_po.plans.matching import matched_steps
from pddl_po.plans.plan import Plan
from pddl_po.plans.reading import read_plan
from pddl_po.proofs.wording import listed

_SECONDS = 2
_MOST_GOALS = 8


class _Explained(NamedTuple):
    plan: Plan
    service: Service
    ids: list[tuple[Place, int]]  # of the steps, by where each is written


def purpose_at(model: Model, document: Document, place: Place) -> list[str]:
    """Return paragraphs about the last step that begins at the place, or before it on its line."""
    explained = _explained(model, document)
    written = (pair for pair in (explained.ids if explained else ()) if pair[0][0] == place[0])
    if explained is None or not (near := [step for start, step in written if start <= place]):
        return []
    plan, service, step = explained.plan, explained.service, near[-1]
    if (chain := service.chain(step)) is None:
        return ["Serves no goal"]
    goals = [goal for goal, steps in service.serves().items() if step in steps]
    return [f"Serves: {listed(goals, _MOST_GOALS)}", f"It {link_text(chain[1][0], plan, False)}"]


@lru_cache(2)
def _explained(model: Model, document: Document) -> _Explained | None:
    budget, report = Budget(_SECONDS), Report()
    with suppress(DiagnosedError, LimitError):
        problem = read_texts({each.name: each.text for each in model.documents}, budget).problem
        if problem is None:
            return None
        source = plan_source(problem.domain.actions, document.name, document.text, report)
        written = read_plan(source, problem, report, budget)
        if (plan := deorder_plan(problem, written, False, False, budget).plan) is None:
            return None
        # With time, a plan's steps are numbered anew.
        positions = matched_steps(
            [(step.call, step.start) for step in written.steps],
            [((step.action, *step.args), step.start) for step in plan.steps],
        )
        places = ((written.steps[old].at, new + 1) for new, old in positions.items())
        ids = sorted((source.place(at), step) for at, step in places if at is not None)
        return _Explained(plan, Service(plan, budget), ids)
    return None
