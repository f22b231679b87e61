"""The atoms and timed literals that follow a family of constraints through a schedule.

A preference is a constraint that a priced step can *waive*. So its price is that of one plain step,
which heuristics and the scheduler see before they work on it.

A start or an end must be epsilon apart from a timed literal that it tests. The literals therefore
come that much early or late, so that a deadline can be met exactly.
"""

from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.model.domain import Action, DurationBound, Timing
from pddl_po.model.formulas import TRUE, Atom, Binding, Comparison, Expression, Formula, Operation
from pddl_po.model.mentions import names_read
from pddl_po.model.problem import TimedLiteral
from pddl_po.rewrites.builder import ProblemBuilder, simple_effect
from pddl_po.rewrites.constraints.logic import FALSE, all_of, any_of, negated
from pddl_po.rewrites.constraints.monitors import Rule, static_part
from pddl_po.rewrites.constraints.tables import Family
from pddl_po.rewrites.constraints.timed import windows
from pddl_po.rewrites.durative.concurrency import is_plain_literal
from pddl_po.rewrites.durative.steps import durative
from pddl_po.rewrites.durative.timed_literals import DEADLINE
from pddl_po.task.numeric import ground_value

_ANSWERED = "at-most-once", "sometime-after", "sometime-before", "always-within"


class Kind(NamedTuple):
    operator: str
    counted: int | None  # how many of the variables tell violations apart; None if it is hard
    is_whole: bool = False  # it is all of its preference, whose price is then its last number


class Alarm(NamedTuple):
    """An atom that is true until a time, or else from then on."""

    atom: Atom
    time: Expression
    is_deadline: bool
    unless: Formula = FALSE  # if this holds at first, nothing will depend on it

    def read_at(self, now: Number) -> Formula:
        return Comparison("<=" if self.is_deadline else ">=", now, self.time, 0)

    def literal(self, case: Binding, new: ProblemBuilder, epsilon: Number) -> TimedLiteral:
        time = ground_value(self.time, case, new.values.get)
        assert time is not None
        time = time + epsilon if self.is_deadline else time - epsilon
        return TimedLiteral(max(time, 0), self.atom.ground(case), not self.is_deadline)


class TimedMonitor:
    """All is said for one case of the family, which static facts leave open if `guard` holds.

    at_first   the atoms that are true in the initial state, each if its condition holds there
    breach     the condition under which that state already breaks it
    goal       what the last state needs
    excused    the atoms that a waiver adds. The first is the goal of a case with a breach
    deadline   the rule that turns away a late step, if a step can pay for that itself
    call       the rule that asks for the timer of an `always-within`
    """

    def __init__(self, family: Family, new: ProblemBuilder, epsilon: Number) -> None:
        assert isinstance(family.kind, Kind)
        self.family, self.kind, self._new, self._epsilon = family, family.kind, new, epsilon
        self.rules: list[Rule] = []
        self.at_first: list[tuple[Atom, Formula]] = []
        self.alarms: list[Alarm] = []
        self.excused: list[Atom] = []
        self.breach: Formula = FALSE
        self.goal: Formula = TRUE
        self.deadline: tuple[Rule, Atom, Atom] | None = None  # with `in time` and `is met`
        self.timer: Action | None = None
        self.call: tuple[Rule, Atom] | None = None  # with `timer runs`
        first = family.conditions[0]
        suspect = first if self.kind.operator in _ANSWERED else negated(first)
        self.guard = all_of(family.table, static_part(suspect, new.original))
        self._follow(*family.conditions)

    def is_harmful(self, rule: Rule) -> bool:
        """Such a rule may fire in doubt, as it never lets a breach pass."""
        return rule.effect is None or not any(atom in self.excused for atom in rule.effect.adds)

    def _follow(self, first: Formula, second: Formula = TRUE) -> None:
        match self.kind.operator:
            case "at end":
                self._at_end(first)
            case "always":
                self.breach = negated(first)
                self._forbid(negated(self._waived()), self.breach)
            case windows.AT_FIRST:
                self.breach = negated(first)
                self._waived()
            case "sometime":
                self.goal = self._met(first, first)
            case "within":
                self.goal = is_met = self._met(first, first)
                rule, in_time = self._in_time(is_met, first, first)
                if self.kind.is_whole and self.kind.counted == len(self.family.own):
                    self.deadline = rule, in_time, is_met
            case "at-most-once":
                has_held = self._atom("has held", first)
                self.rules.append(Rule(TRUE, first, simple_effect([has_held], [])))
                self._forbid(all_of(has_held, negated(first), negated(self._waived())), first)
            case "sometime-before":
                self.breach = first
                self._waived()
                self._forbid(negated(self._met(second, second)), first)
            case "sometime-after" | "always-within":
                self._answer(first, second)
            case _:
                self._hold(first)

    def _at_end(self, wanted: Formula) -> None:
        """A goal that is one atom, which the waiver adds too, is a plain job for the scheduler."""
        domain = self._new.original.domain
        if is_plain_literal(wanted, domain) and not names_read(wanted) & domain.timed_predicates:
            self.goal = is_met = self._met(wanted, wanted)
            self.rules.append(Rule(TRUE, negated(wanted), simple_effect([], [is_met])))
        else:
            self.goal = any_of(wanted, self._waived())

    def _answer(self, call: Formula, answer: Formula) -> None:
        is_owed = all_of(call, negated(answer))
        self.goal = is_met = self._met(answer, negated(is_owed))
        counts = negated(self._waived())
        self.rules.append(Rule(counts, is_owed, simple_effect([], [is_met])))
        if self.kind.operator == "always-within":
            self._in_time(self._met(answer, negated(is_owed), "was met"), answer, negated(is_owed))
            runs = self._timer(is_met)
            self.call = self._forbid(all_of(counts, negated(runs)), is_owed), runs

    def _timer(self, is_met: Atom) -> Atom:
        """Add an action that must run around each wait for an answer, and cannot last longer."""
        name, variables = f"{self.family.name} timer", self.family.variables
        runs = self._atom("timer runs", FALSE)
        start = Action(name, variables, self.guard, (simple_effect([runs], []),), 0)
        end = Action(name, variables, is_met, (simple_effect([], [runs]),), 0)
        longest = Operation("+", (self.family.numbers[0], 2 * self._epsilon))
        bounds = DurationBound(">=", self._epsilon), DurationBound("<=", longest)
        self.timer = durative(Timing(bounds, start, TRUE, end, False))
        return runs

    def _hold(self, wanted: Formula) -> None:
        """If it turns false before the window has closed, it must be true again when that opens."""
        self.goal = is_met = self._met(wanted, wanted)
        _, in_time = self._in_time(is_met, wanted, FALSE)
        counts = negated(self._waived())
        if self.kind.operator == "hold-during":
            self.breach = all_of(Comparison("<=", self.family.numbers[0], 0, 0), negated(wanted))
            is_over = self._atom("is over", FALSE)
            self.alarms.append(Alarm(is_over, self.family.numbers[1], False))
            counts = all_of(negated(is_over), counts)
        self.rules.append(Rule(counts, negated(wanted), simple_effect([], [is_met])))
        self._forbid(all_of(negated(in_time), counts), negated(wanted))

    def _in_time(self, is_met: Atom, wanted: Formula, unless: Formula) -> tuple[Rule, Atom]:
        in_time = self._new.predicate(DEADLINE + is_met.predicate, self.family.variables)
        self.at_first.append((in_time, TRUE))
        self.alarms.append(Alarm(in_time, self.family.numbers[0], True, unless))
        return self._forbid(all_of(negated(in_time), negated(is_met)), wanted), in_time

    def _met(self, wanted: Formula, at_first: Formula, words: str = "is met") -> Atom:
        is_met = self._atom(words, at_first)
        self.rules.append(Rule(TRUE, wanted, simple_effect([is_met], [])))
        self.excused.append(is_met)
        return is_met

    def _waived(self) -> Formula:
        if (counted := self.kind.counted) is None:
            return FALSE
        family = self.family
        atom = self._new.predicate(
            f"{family.name} is waived", family.columns + family.own[:counted]
        )
        self.excused.append(atom)
        return atom

    def _atom(self, words: str, at_first: Formula) -> Atom:
        atom = self._new.predicate(f"{self.family.name} {words}", self.family.variables)
        self.at_first.append((atom, at_first))
        return atom

    def _forbid(self, so_far: Formula, now: Formula) -> Rule:
        self.rules.append(rule := Rule(so_far, now, None))
        return rule
