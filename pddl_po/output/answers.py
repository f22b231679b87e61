"""The answers of `explain`, for people and for programs."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pddl_po.core.diagnostics import counted
from pddl_po.core.numbers import number_text
from pddl_po.output.concessions import concession_lines
from pddl_po.output.records import json_number, link_record, plan_record, result_record
from pddl_po.output.terminal import size_text, step_text
from pddl_po.output.text import Line, time_text, wrapped
from pddl_po.plans.answer import Answer
from pddl_po.plans.plan import Link, Plan, Step
from pddl_po.plans.result import Result

_MOST_CONFLICTS, _MOST_LISTED, _MOST_CHANGES = 8, 60, 12
_WHERE_ALL_ARE = "`--format json` lists all"


def answer_record(answer: Answer) -> dict[str, Any]:
    """Return the fields that come on top of those of any result."""
    record = plan_record(answer.plan) if answer.plan else {}
    match answer._topic:
        case "serves":
            record.update(serves=answer.serves, unused=answer.unused)
        case "conflicts":
            would_do = [
                each._asdict()
                | {"given": json_number(each.given), "value": json_number(each.value)}
                for each in answer.would_do
            ]
            record.update(conflicts=[each._asdict() for each in answer.conflicts])
            record.update(complete=answer.complete, unreached=answer.unreached, would_do=would_do)
        case "why" | "why not":
            record.update(chain=list(map(link_record, answer.chain)), instead=None)
            if (other := answer.instead) and other.plan:
                record.update(instead=result_record(other) | plan_record(other.plan))
        case "at":
            record.update(state=answer.state, applicable=answer.applicable)
            if answer.time is not None:
                record.update(time=answer.time, running=answer.running)
    return record


def answer_lines(answer: Answer, width: int) -> Iterator[Line]:
    page, plan = _Page(width), answer.plan
    match answer._topic:
        case "serves":
            assert plan is not None
            yield from page.serving(answer, plan)
        case "conflicts":
            yield from page.conflicts(answer)
        case "why" | "why not":
            assert plan is not None
            yield from page.contrast(answer, plan)
        case "at":
            yield from page.state(answer)


class _Page:
    def __init__(self, width: int) -> None:
        self._width = width

    def _heading(self, text: str) -> list[Line]:
        return wrapped([], text, self._width, "bold blue")

    def _items(self, items: Sequence[str], most: int = _MOST_LISTED) -> Iterator[Line]:
        shown = items if len(items) <= most + 1 else items[:most]
        for item in shown:
            yield from wrapped([("  - ", "dim")], item, self._width)
        if hidden := len(items) - len(shown):
            yield [(f"  and {hidden:,} more: {_WHERE_ALL_ARE}", "dim")]

    def _steps(self, plan: Plan, steps: Iterable[Step]) -> Iterator[Line]:
        digits = len(str(len(plan.steps)))
        for step in steps:
            start = "" if step.start is None else f" at {time_text(step.start)}"
            lead = [(f"  {step.id:>{digits}}  ", "bold cyan")]
            yield from wrapped(lead, step_text(plan, step) + start, self._width)

    def serving(self, answer: Answer, plan: Plan) -> Iterator[Line]:
        yield from self._heading(f"The plan has {size_text(plan)}")
        yield from self._steps(plan, plan.steps)
        yield []
        serves = answer.serves or {}
        yield from self._heading("What the steps are for")
        for goal, ids in serves.items():
            steps = f"step{'s' * (len(ids) > 1)} {_ranges(ids)}" if ids else "no step is needed"
            yield from wrapped([("  - ", "dim")], f"{goal}: {steps}", self._width)
        serving = {step for ids in serves.values() for step in ids}
        if idle := [step.id for step in plan.steps if step.id not in serving]:
            yield from self._items([f"no goal: step{'s' * (len(idle) > 1)} {_ranges(idle)}"])
        if plan.violated:
            yield []
            yield from concession_lines(None, plan.violated, self._width)
        if answer.unused:
            yield []
            yield from wrapped(
                [("Never used: ", "bold blue")], ", ".join(answer.unused), self._width
            )

    def conflicts(self, answer: Answer) -> Iterator[Line]:
        if conflicts := [each for each in answer.conflicts if each.goals]:
            yield []
            more = "" if answer.complete else " (there may be more)"
            verb = "have" if all(each.proved for each in conflicts) else "seem to have"
            yield from self._heading(f"Smallest sets of goals that {verb} no plan{more}")
            texts = [
                " ".join(goals) + "; not proved, as the search gave up" * (not proved)
                for goals, proved in conflicts
            ]
            yield from self._items(texts, _MOST_CONFLICTS)
        if 0 < (most := answer._goal_count - len(answer.unreached)) < answer._goal_count:
            yield []
            claim = "the most possible" if answer._is_fewest else "not proved the most"
            reached = f"{most:,} of {counted(answer._goal_count, 'goal')}"
            yield from self._heading(f"A plan reaches {reached}, {claim}. It gives up")
            yield from self._items(answer.unreached, _MOST_CHANGES)
        if answer.would_do:
            yield []
            yield from self._heading("Any one of these changes gives a plan")
            changes = [
                f"{each.what}: {number_text(each.value)} would do" for each in answer.would_do
            ]
            yield from self._items(changes, _MOST_CHANGES)

    def contrast(self, answer: Answer, plan: Plan) -> Iterator[Line]:
        other, is_why = answer.instead, answer._topic == "why"
        if is_why:
            yield from self._chain(answer, plan)
            yield []
        if other is None or other.plan is None:
            first, *details = (answer.explanation or "").split("\n")
            yield from wrapped([], first[:1].upper() + first[1:], self._width)
            yield from self._items(details)
        elif is_why:
            yield from self._other_plan(f"without {answer._subject}", other, plan)
        else:
            if other.added or other.dropped:
                yield from self._other_plan(f"in which {answer._subject} is of use", other, plan)
            else:
                yield from self._heading(f"The plan has {answer._subject} already.")
            yield []
            yield from self._chain(answer, other.plan)
            yield from self._items([answer.explanation] if answer.explanation else [])

    def _chain(self, answer: Answer, plan: Plan) -> Iterator[Line]:
        assert answer._step is not None
        name = f"Step {answer._step.id} {answer._step}"
        yield from self._heading(f"{name} serves {answer._goal or 'no goal'}")
        yield from self._items(
            [f"{link.producer} {link_text(link, plan)}" for link in answer.chain]
        )

    def _other_plan(self, which: str, other: Result, old: Plan) -> Iterator[Line]:
        plan = other.plan
        assert plan is not None
        sizes = f"{size_text(plan)}, against {size_text(old)}"
        yield from self._heading(f"The nearest plan {which} has {sizes}")
        yield from self._items([f"remove {step}" for step in other.dropped], _MOST_CHANGES)
        added = [plan.steps[number - 1] for number in other.added]
        yield from self._items([f"add {step}, as step {step.id}" for step in added], _MOST_CHANGES)

    def state(self, answer: Answer) -> Iterator[Line]:
        moment = "" if answer.time is None else f", at {time_text(answer.time)}"
        yield from self._heading(f"The state after {answer._subject}{moment}")
        changing = [text for text in answer.state if text not in answer._static]
        values = [text for text in changing if text.startswith("(= ")]
        if atoms := " ".join(changing[: len(changing) - len(values)]):
            yield from wrapped([("  ", "")], atoms, self._width)
        yield from ([(f"  {text}", "")] for text in values)
        if answer._static:
            yield [(f"  {counted(len(answer._static), 'fact')} that nothing changes", "dim")]
        if answer.plan and answer.running:
            yield from self._heading("Running")
            yield from self._steps(answer.plan, (answer.plan.steps[n - 1] for n in answer.running))
        verb = "run" if answer.time is None else "start"
        yield from self._heading(f"{counted(len(answer.applicable), 'step')} could {verb}")
        yield from self._items(answer.applicable)


def link_text(link: Link, plan: Plan, has_ids: bool = True) -> str:
    """Say what a link's producer does for its consumer."""
    _, consumer, condition = link
    user = "the goal" if consumer == "goal" else str(plan.steps[consumer - 1])
    user = f"{consumer} {user}" if has_ids and consumer != "goal" else user
    name = condition[1:-1].partition(" ")[0]
    domain = plan._semantics.problem.domain
    if name in domain.functions and name not in domain.predicates:
        return f"changes {condition} for {user}"
    if name == "not":
        return f"makes {condition[5:-1]} false for {user}"
    return f"{'makes' if name in domain.predicates else 'helps make'} {condition} true for {user}"


def _ranges(ids: Sequence[int]) -> str:
    """Write 1, 2, 3, 5 as `1-3, 5`."""
    runs: list[list[int]] = []
    for number in ids:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ", ".join(f"{r[0]}-{r[-1]}" if len(r) > 2 else ", ".join(map(str, r)) for r in runs)
