"""State a temporal problem for the scheduler."""

from collections import defaultdict
from collections.abc import Iterator
from math import nan

from pddl_po.core.numbers import MAX_TICKS, Number
from pddl_po.model.domain import Action
from pddl_po.model.formulas import And, Fact, conjuncts
from pddl_po.model.mentions import Mention, mentioned_in, read_at_start, read_by
from pddl_po.model.names import WAIVER, is_made_up
from pddl_po.model.problem import Problem, TimedLiteral
from pddl_po.rewrites.durative.concurrency import is_plain_literal
from pddl_po.rewrites.durative.timed_literals import chains
from pddl_po.rewrites.whole_steps import (
    MOMENTS,
    STEP_LENGTH,
    Name,
    WholeStep,
    WholeSteps,
    changes,
)
from pddl_po.scheduling.structure import codes
from pddl_po.scheduling.structure.statement import (
    Statement,
    TimedChange,
    TimedChanges,
    UnschedulableError,
    as_real,
)
from pddl_po.task.metric import metric_weights
from pddl_po.task.numeric import ground_value
from pddl_po.task.operators import Task
from pddl_po.temporal.prices import ticks_per_cost

_READS = codes.READ_AT_START, codes.READ_OVER_ALL, codes.READ_AT_END
_READING_TIMES = codes.AT_START, codes.OVER_ALL, codes.AT_END
_AT_START = {True: codes.RAISED_AT_START, False: codes.LOWERED_AT_START}
_AT_END = {True: codes.RAISED_AT_END, False: codes.LOWERED_AT_END}

Subject = tuple[Fact, bool]  # with whether it is a fluent


def subjects_of(task: Task) -> list[Subject]:
    atoms = [(task.fact(atom) or (), False) for atom in range(task.model.fluent_count)]
    return atoms + [(fluent, True) for fluent in (task.numbers.fluents if task.numbers else ())]


def timed_statement(rewrite: WholeSteps, task: Task, epsilon: Number, scale: int) -> Statement:
    """`task` is the rewrite's problem, ground."""
    problem = rewrite.original
    if (weights := metric_weights(problem)) is None or weights[1] < 0:
        raise UnschedulableError
    if any(
        timed.operator == "assign" and timed.fact in weights[0] for timed in problem.timed_literals
    ):
        raise UnschedulableError  # as what a step adds to that part of the metric may not last
    subjects = subjects_of(task)
    number_of = {subject: number for number, subject in enumerate(subjects)}
    names = list(dict.fromkeys((fact[0], is_fluent) for fact, is_fluent in subjects))
    name_numbers = {name: number for number, name in enumerate(names)}
    moments = [_moments(step, problem) for step in rewrite.steps.values()]
    classes = list(_classes(rewrite, task, scale))
    sources = [_source(subject) for subject in subjects]
    timed = chains(problem)
    statement = Statement(
        task.model,
        task.numbers,
        [as_real(problem.values.get(f)) if kind else f in problem.init for (f, kind), _ in sources],
        [name_numbers[fact[0], is_fluent] for fact, is_fluent in subjects],
        [[flags[name] for name in names] for flags in moments],
        [action for action, _ in classes],
        # The compiler charges each step the weight of time, as if it lasted 1.
        [as_real(cost - weights[1]) for cost in task.class_costs],
        [duration for _, duration in classes],
        number_of.get((STEP_LENGTH.words, True), -1),
        dict(_markers(rewrite, number_of)),
        {
            number: TimedChanges(
                moment if (subject[0][0], subject[1]) in rewrite.copied else codes.SHARED,
                [_change(literal, scale) for literal in timed[subject]],
            )
            for number, (subject, moment) in enumerate(sources)
            if subject in timed
        },
        gap=float(epsilon * scale),
        time_weight=1 / ticks_per_cost(weights[1], scale),
        scale=scale,
        waivers=frozenset(n for n, name in enumerate(rewrite.steps) if name.startswith(WAIVER)),
    )
    return _with_hidden_reads(statement, rewrite, scale)


def _with_hidden_reads(statement: Statement, rewrite: WholeSteps, scale: int) -> Statement:
    """Add a subject that changes whenever a timed literal changes any instance of a name.

    Grounding drops the parts of a formula that cannot matter, yet a step interferes through them.
    """
    problem, timed = rewrite.original, dict(statement.timed)
    times: dict[Name, set[float]] = defaultdict(set)
    for literal in problem.timed_literals:
        if not is_made_up(literal.fact[0]):
            times[literal.fact[0], bool(literal.operator)].add(_change(literal, scale).time)
    subjects: dict[Name, int] = {}
    avoided = defaultdict(list)
    for action, step in enumerate(rewrite.steps.values() if times else ()):
        timing = step.source.timing
        snaps = (timing.start, timing.end) if timing else (step.source,)
        for snap, clear in zip(snaps, (codes.NOT_AT_START, codes.NOT_AT_END), strict=False):
            for name in sorted(_names(_hidden_reads(snap, problem), problem) & times.keys()):
                subject = subjects.setdefault(name, len(statement.initial) + len(subjects))
                changes = [TimedChange(time, 0, False) for time in sorted(times[name])]
                timed[subject] = TimedChanges(codes.AT_START, changes)
                avoided[action].append((subject, clear))
    more = [0] * len(subjects)
    return statement._replace(
        initial=[*statement.initial, *more],
        names=statement.names + more,
        timed=timed,
        avoided=avoided,
    )


def _hidden_reads(snap: Action, problem: Problem) -> list[Mention]:
    parts = [p for p in conjuncts(snap.precondition) if not is_plain_literal(p, problem.domain)]
    return read_by(snap._replace(precondition=And(tuple(parts), 0)))


def _source(subject: Subject) -> tuple[Subject, int]:
    """Return what a subject is a copy of, and for which moment."""
    (name, *objects), is_fluent = subject
    prefix = max((prefix for prefix in MOMENTS if name.startswith(prefix)), key=len)
    moment = _READING_TIMES[MOMENTS.index(prefix)]
    return ((name.removeprefix(prefix), *objects), is_fluent), moment


def _change(literal: TimedLiteral, scale: int) -> TimedChange:
    value = literal.amount if literal.operator else int(literal.positive)
    time = min(literal.time * scale, 2 * MAX_TICKS)
    return TimedChange(float(round(time)), value, literal.operator == "increase")


def _classes(rewrite: WholeSteps, task: Task, scale: int) -> Iterator[tuple[int, float]]:
    """Yield the action and the duration of each cost class, from one of its operators."""
    problem = rewrite.original

    def static_value(fluent: Fact) -> "Number | None":
        is_static = fluent[0] not in problem.domain.changing_functions
        return problem.values.get(fluent) if is_static else None

    numbers = {name: number for number, name in enumerate(rewrite.steps)}
    classes = task.model.cost_class.to_list()
    example = dict(zip(classes, range(len(classes)), strict=True))
    for cost_class in range(len(task.class_costs)):
        name, *objects = task.call(example[cost_class]) if cost_class in example else [""]
        if name not in numbers:
            yield -1, nan
            continue
        action, duration, _ = rewrite.steps[name]
        binding = {p.name: item for p, item in zip(action.parameters, objects, strict=True)}
        value = ground_value(duration, binding, static_value)
        ticks = max(round(value * scale), value > 0) if value else 0
        is_usable = (value or 0) >= 0 and ticks <= MAX_TICKS
        yield (numbers[name], float(ticks)) if is_usable else (-1, nan)


def _moments(step: WholeStep, problem: Problem) -> dict[Name, int]:
    """Return when an action reads, raises and lowers each name, as the flags of codes.py."""
    action, timing = step.source, step.source.timing
    flags: dict[Name, int] = defaultdict(int)
    start = action if timing is None or step.is_instant else timing.start
    reads = [read_at_start(action) + read_by(start)]
    if timing and not step.is_instant:
        reads += [list(mentioned_in(timing.invariant)), read_by(timing.end)]
    for flag, mentions in zip(_READS, reads, strict=False):
        for name in _names(mentions, problem):
            flags[name] |= flag
    for atom, is_fluent, raises in changes(start):
        flags[atom.predicate, is_fluent] |= _AT_START[raises]
    early = dict(flags)
    for atom, is_fluent, raises in changes(timing.end) if timing and not step.is_instant else ():
        if not early.get((atom.predicate, is_fluent), 0) & _AT_START[raises]:  # or it has a marker
            flags[atom.predicate, is_fluent] |= _AT_END[raises]
    return flags


def _names(mentions: list[Mention], problem: Problem) -> set[Name]:
    """A derived predicate is taken to read all that any rule does."""
    domain = problem.domain
    if any(mention.atom.predicate in domain.strata for mention in mentions):
        mentions = [*mentions, *(m for _, body in domain.derivations for m in mentioned_in(body))]
    return {(atom.predicate, kind == "fluent") for kind, atom, _ in mentions}


def _markers(
    rewrite: WholeSteps, number_of: dict[Subject, int]
) -> Iterator[tuple[int, tuple[int, int]]]:
    """Yield each marker atom, with the subject that it stands for and how the end changes that."""
    for ((marker, *objects), is_number), atom in number_of.items() if rewrite.markers else ():
        if marker in rewrite.markers and not is_number:
            (name, is_fluent), raises = rewrite.markers[marker]
            yield atom, (number_of.get(((name, *objects), is_fluent), atom), _AT_END[raises])
