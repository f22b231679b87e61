"""The partial-order plan that every backend returns."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

from pddl_po.core.errors import UsageError
from pddl_po.core.numbers import Number
from pddl_po.model.formulas import fact_text
from pddl_po.plans.counting import DEFAULT_WORK, LinearizationCount, LinearizationCounter
from pddl_po.plans.order import Order
from pddl_po.plans.semantics.interpreter import Semantics

JSON_FORMAT = 1

ReasonKind = Literal["provides", "protects", "restores", "separates", "constraint"]


class Step(NamedTuple):
    """One use of an action. `str(step)` is its PDDL form."""

    id: int
    action: str
    args: tuple[str, ...]

    def __str__(self) -> str:
        return fact_text((self.action, *self.args))

    # The steps of a temporal plan have these. They are no fields, so a step still has three.

    @property
    def start(self) -> "Number | None":
        return None

    @property
    def duration(self) -> "Number | None":
        return None

    @property
    def slack(self) -> "Number | None":
        return None


class Edge(NamedTuple):
    """`min <= target - source <= max`. A point is `origin`, `ID:start` or `ID:end`."""

    source: str
    target: str
    min: "Number | None"
    max: "Number | None"


class Link(NamedTuple):
    """A causal link: the producer makes true a condition that the consumer needs."""

    producer: int | Literal["init"]
    consumer: int | Literal["goal"]
    condition: str


class Reason(NamedTuple):
    """Why one step must follow another.

    provides: the first makes `condition` true for the second
    protects: the second would undo `condition`, which the first needs
    restores: the first undoes `condition`, which the second makes true for later
    separates: none of these, but one changes `condition`, which the other uses too
    constraint: otherwise the constraint or preference `condition` could turn out differently
    """

    kind: ReasonKind
    condition: str


class Violation(NamedTuple):
    """One violation of a preference, and by how much it worsens the metric."""

    name: str | None
    condition: str
    cost: Number
    step: int | str | None = None  # the id of the step, if the preference is its action's


def violation_key(violation: Violation) -> tuple[str, str]:
    """Return what tells it from others in any plan: neither its price nor its step does."""
    return violation.name or "", violation.condition


class QuantityWords(NamedTuple):
    """The words for a reason that concerns a number."""

    need: str  # such as `(cash) >= 5`
    fluent: str
    verb: str  # what the step that changes the fluent does to it: raise, lower, set or change
    is_subject: bool  # the need speaks of this fluent first


Reasons = dict[Reason, QuantityWords | None]


class CausalStructure(NamedTuple):
    links: tuple[Link, ...]
    reasons: dict[tuple[int, int], Reasons]
    static_conditions: frozenset[str] = frozenset()  # of links: they never change


class Structure(NamedTuple):
    order: Order
    explain: Callable[[], CausalStructure]


class Changes(NamedTuple):
    """How a repaired plan differs from the old one."""

    causes: tuple[str, ...]
    added: tuple[int, ...]  # ids
    dropped: tuple[str, ...]


class Shortfall(NamedTuple):
    """The goals that a plan from `partial` gives up."""

    unreached: tuple[str, ...]
    goals: int  # how many there are in all
    is_fewest: bool  # that is proved
    why: str | None  # the proof that no plan reaches all, if there is one


class Window(NamedTuple):
    """When a step may start, or may end. `latest` is None if nothing bounds it."""

    step: Step
    earliest: Number
    latest: "Number | None"


class Dispatch:
    """What an executive may do now.

    ready     the steps that may start now, in this order
    upcoming  those that wait for nothing but the clock
    running   those under way, with the times at which they may end
    broken    why no schedule is left, if none is; the rest are then empty
    """

    def __init__(
        self,
        ready: Iterable[Window] = (),
        upcoming: Iterable[Window] = (),
        running: Iterable[Window] = (),
        is_done: bool = False,
        broken: str | None = None,
    ) -> None:
        self.ready = tuple(ready)
        self.upcoming = tuple(upcoming)
        self.running = tuple(running)
        self.is_done = is_done
        self.broken = broken

    def __repr__(self) -> str:
        ready = [window.step.id for window in self.ready]
        return f"<Dispatch: {self.broken or ('done' if self.is_done else f'ready {ready}')}>"


class Plan:
    """Steps, numbered from 1 in an order that executes, and the orderings between them.

    Every linearization is a valid plan. Plans come from `solve`, `repair` and `deorder`.
    """

    _draw: "Callable[[Plan], str] | None" = None  # as HTML, for Jupyter
    _changes: Changes | None = None  # only from `repair`
    _shortfall: Shortfall | None = None

    # Only a temporal plan has these.
    makespan: "Number | None" = None
    network: tuple[Edge, ...] | None = None
    epsilon: "Number | None" = None

    def __init__(
        self,
        semantics: Semantics,
        steps: Sequence[Step],
        structure: Structure | Callable[[], Structure],
        cost: Number,
        violated: Iterable[Violation] = (),
    ) -> None:
        """What is given as a function is worked out at its first use: many programs make none."""
        self.steps = tuple(steps)
        self.cost = cost
        self.violated = tuple(violated)
        self._semantics = semantics
        self._given = structure

    @cached_property
    def _structure(self) -> Structure:
        return self._given if isinstance(self._given, Structure) else self._given()

    @cached_property
    def _order(self) -> Order:
        return self._structure.order

    @cached_property
    def _explanation(self) -> CausalStructure:
        return self._structure.explain()

    @cached_property
    def orderings(self) -> tuple[tuple[int, int], ...]:
        return tuple((first + 1, second + 1) for first, second in self._order.reduction())

    @cached_property
    def links(self) -> tuple[Link, ...]:
        return self._explanation.links

    @cached_property
    def reasons(self) -> dict[tuple[int, int], tuple[Reason, ...]]:
        return {pair: tuple(found) for pair, found in self._explanation.reasons.items()}

    def __repr__(self) -> str:
        return f"<Plan of {len(self.steps)} steps, cost {self.cost}>"

    @property
    def _unreached(self) -> tuple[str, ...]:
        return self._shortfall.unreached if self._shortfall else ()

    @property
    def _signed_cost(self) -> Number:
        """Less is better, also if the metric is maximized."""
        metric = self._semantics.problem.metric
        return -self.cost if metric and metric.is_maximized else self.cost

    @property
    def _gives_up(self) -> bool:
        """Whether it misses a goal or violates a preference."""
        return bool(self.violated or self._unreached)

    @property
    def flex(self) -> float:
        """The share of pairs of steps that are left unordered; 0 if there are no pairs."""
        pairs = len(self.steps) * (len(self.steps) - 1) // 2
        return 1 - self._order.pair_count() / pairs if pairs else 0.0

    @cached_property
    def stages(self) -> tuple[tuple[Step, ...], ...]:
        """The steps, grouped by the longest chain before them. A stage's steps are unordered."""
        levels = self._order.levels()
        stages: list[list[Step]] = [[] for _ in range(max(levels, default=0))]
        for step, level in zip(self.steps, levels, strict=True):
            stages[level - 1].append(step)
        return tuple(map(tuple, stages))

    @property
    def critical_path(self) -> int:
        """The number of steps in the longest chain of orderings."""
        return len(self.stages)

    def ready(self, done: Iterable[int | Step] = ()) -> tuple[Step, ...]:
        """Return the steps that may start once these, given as steps or ids, are done."""
        from pddl_po.plans.frontier import Frontier

        finished = {step.id if isinstance(step, Step) else step for step in done}
        if unknown := finished.difference(range(1, len(self.steps) + 1)):
            raise UsageError(f"the plan has no step {unknown.pop()!r}")
        for first, second in self.orderings:
            if second in finished and first not in finished:
                raise UsageError(f"step {second} cannot be done before step {first}")
        waiting = (step.id for step in self.steps if step.id not in finished)
        waits = ((first, second, True) for first, second in self.orderings if first not in finished)
        return tuple(self.steps[step - 1] for step in Frontier(waiting, waits).free())

    def dispatch(
        self,
        now: "float | Number",
        started: "Mapping[int, float | Number] | None" = None,
        ended: "Mapping[int, float | Number] | None" = None,
    ) -> Dispatch:
        """Say what may happen now, given the times at which steps, by id, started and ended."""
        raise UsageError("only a temporal plan is dispatched by the clock: use `ready`")

    def linearizations(self) -> Iterator[tuple[Step, ...]]:
        """Yield, lazily, each total order that keeps the orderings."""
        for sequence in self._order.linearizations():
            yield tuple(self.steps[index] for index in sequence)

    def count_linearizations(self, work: int = DEFAULT_WORK) -> LinearizationCount:
        """Count the linearizations; past about `work` operations, give a lower bound."""
        return LinearizationCounter(self._order, work).total

    def sample_linearizations(
        self, seed: int = 0, work: int = DEFAULT_WORK
    ) -> Iterator[tuple[Step, ...]]:
        """Yield random linearizations without end: uniform where the count is exact."""
        from random import Random

        counter, random = LinearizationCounter(self._order, work), Random(seed)
        while True:
            yield tuple(self.steps[index] for index in counter.sample(random))

    def _repr_html_(self) -> str | None:
        return self._draw(self) if self._draw else None
