"""Who is busy when: a lane for each object of a type. An untimed plan's stages stand for time."""

from collections.abc import Iterator
from typing import NamedTuple

from pddl_po.core.diagnostics import did_you_mean
from pddl_po.core.errors import UsageError
from pddl_po.core.numbers import Number
from pddl_po.model.problem import Problem
from pddl_po.output.text import Line, time_text
from pddl_po.plans.plan import Plan

_SHADES, _ASCII_SHADES = "·░▒▓█", ".:-=#"  # from idle to busy throughout a cell
_LEAST_CELLS = 10


class Bar(NamedTuple):
    start: Number
    end: Number
    step: int


class Lane(NamedTuple):
    name: str
    spans: list[Bar]  # of the steps that name the object, by their starts
    busy: list[tuple[Number, Number]]  # their union
    share: float  # of the plan's length


def lane_objects(problem: Problem, kind: str) -> list[str]:
    """Return the objects of a type, or of a unary predicate such as `(truck ?t)`."""
    domain = problem.domain
    unary = [name for name, p in domain.predicates.items() if len(p.parameters) == 1]
    types = dict.fromkeys(["object", *(t.name for t in domain.declared_types)])
    types.update((name, None) for t in domain.declared_types for name in t.types)
    if kind in types:
        objects = list(problem.members((kind,)))
    elif kind in unary:
        objects = [name for name in problem.objects if (kind, name) in problem.init]
    else:
        hint = did_you_mean(kind, [*types, *unary]) or f"the types are {', '.join(types)}"
        raise UsageError(f"--lanes: `{kind}` is not a type; {hint}")
    if not objects:
        raise UsageError(f"--lanes: the problem has no object of the type `{kind}`")
    return objects


def length_of(plan: Plan) -> Number:
    return plan.critical_path if plan.makespan is None else plan.makespan


def lanes_of(plan: Plan, kind: str) -> list[Lane]:
    spans: dict[str, list[Bar]] = {n: [] for n in lane_objects(plan._semantics.problem, kind)}
    for number, stage in enumerate(plan.stages):
        for step in stage:
            start, duration = (number, 1) if step.start is None else (step.start, step.duration)
            for name in spans.keys() & step.args:
                spans[name].append(Bar(start, start + (duration or 0), step.id))
    return [lane_of(name, sorted(own), length_of(plan)) for name, own in spans.items()]


def lane_of(name: str, spans: list[Bar], length: Number) -> Lane:
    busy: list[tuple[Number, Number]] = []
    for start, end, _ in spans:
        if busy and start <= busy[-1][1]:
            busy[-1] = busy[-1][0], max(end, busy[-1][1])
        else:
            busy.append((start, end))
    return Lane(name, spans, busy, float(sum(end - start for start, end in busy) / (length or 1)))


def plan_lane_lines(plan: Plan, kind: str, width: int, has_blocks: bool) -> Iterator[Line]:
    lanes, is_timed = lanes_of(plan, kind), plan.makespan is not None
    return lane_lines(lanes, kind, length_of(plan), is_timed, width, has_blocks)


def lane_lines(
    lanes: list[Lane], kind: str, length: Number, is_timed: bool, width: int, has_blocks: bool
) -> Iterator[Line]:
    indent = max(len(kind), *(len(lane.name) for lane in lanes))
    cells = max(width - indent - 15, _LEAST_CELLS)
    if not is_timed and 0 < length < cells:
        cells = int(length * min(cells // length, 4))  # whole cells for each stage
    end = time_text(length)
    scale = f"0{end:>{cells - 1}}" if is_timed else f"{f'stage {end}':>{cells}}"
    yield [(f"{kind:<{indent}}  busy  steps  {scale}", "dim")]
    shades = _SHADES if has_blocks else _ASCII_SHADES
    for lane in lanes:
        # Only a cell without any work looks idle.
        bar = "".join(
            shades[max(round(4 * part), part > 0)] for part in _parts(lane, length, cells)
        )
        figures = f"  {lane.share:4.0%}  {len(lane.spans):5}  "
        yield [(f"{lane.name:<{indent}}", "bold cyan"), (figures, ""), (bar, "blue")]


def _parts(lane: Lane, length: Number, cells: int) -> list[float]:
    """Return how much of each cell is busy. A step that takes no time counts a little."""
    parts = [0.0] * cells
    for times in lane.busy:
        start, end = (float(time * cells / (length or 1)) for time in times)
        for cell in range(min(int(start), cells - 1), min(int(end) + 1, cells)):
            parts[cell] += max(min(end, cell + 1) - max(start, cell), 1e-9 * (start == end))
    return [min(part, 1) for part in parts]
