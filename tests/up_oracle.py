"""Random problems of Unified Planning, each built around a plan that its validator accepts."""

from contextlib import suppress
from fractions import Fraction
from itertools import combinations, groupby
from random import Random

from unified_planning import shortcuts as up
from unified_planning.engines.plan_validator import (
    SequentialPlanValidator,
    TimeTriggeredPlanValidator,
)
from unified_planning.exceptions import UPProblemDefinitionError
from unified_planning.model.walkers import StateEvaluator
from unified_planning.plans import ActionInstance, SequentialPlan, TimeTriggeredPlan

START, END = up.StartTiming(), up.EndTiming()
THING = up.UserType("Thing")
NOTHING = up.UserType("Nothing", THING)
ATOMS = [up.Fluent(name) for name in "pqr"]
MARKED = up.Fluent("marked", x=THING)
WEIGHT = up.Fluent("weight", up.IntType(), x=THING)
LEVEL, BOUNDED = up.Fluent("level", up.IntType()), up.Fluent("bounded", up.IntType(-2, 4))
TIMES = (1, 1, 2, 2, 3, Fraction(10, 3), Fraction(2, 3), 0.1, 0.3, 1.1)
INTERVALS = (
    up.OpenTimeInterval,
    up.ClosedTimeInterval,
    up.LeftOpenTimeInterval,
    up.RightOpenTimeInterval,
)


def states_of(problem, plan):
    """Return None if the plan is invalid, by the validator or by the rules that it leaves out."""
    validator = SequentialPlanValidator()
    if isinstance(plan, TimeTriggeredPlan):
        if not _keeps_time_rules(problem, plan):
            return None
        # It tests an open interval only where something happens, so let something happen.
        idle = ActionInstance(up.InstantaneousAction("idle"))
        starts = [start for start, _, _ in plan.timed_actions]
        starts += [Fraction(interval.lower.delay) for interval in problem.timed_goals]
        padding = [(start, idle, None) for start in starts]
        validator, plan = (
            TimeTriggeredPlanValidator(),
            TimeTriggeredPlan(plan.timed_actions + padding),
        )
    validator.skip_checks = True  # it does not claim the fluents without a value
    verdict = validator.validate(problem, plan)
    states = list(verdict.trace.values()) if isinstance(verdict.trace, dict) else verdict.trace
    is_in_bounds = BOUNDED not in problem.fluents or all(
        -2 <= state.get_value(BOUNDED()).constant_value() <= 4 for state in states
    )
    is_kept = all(_keeps(problem, each, states) for each in problem.trajectory_constraints)
    return states if verdict.status and is_in_bounds and is_kept else None


def final_state(problem, plan):
    return (states_of(problem, plan) or [None])[-1]


def holds(problem, condition, state):
    return StateEvaluator(problem).evaluate(condition, state).bool_constant_value()


def _keeps(problem, constraint, states):
    """Follow the definitions of Gerevini and Long, as the library's validator has none."""
    if constraint.is_bool_constant():
        return constraint.is_true()
    if constraint.is_and():
        return all(_keeps(problem, part, states) for part in constraint.args)
    if constraint.is_forall():
        [each] = constraint.variables()
        cases = (constraint.arg(0).substitute({each: o}) for o in problem.objects(each.type))
        return all(_keeps(problem, case, states) for case in cases)
    p, *q = ([holds(problem, part, state) for state in states] for part in constraint.args)
    if constraint.is_always() or constraint.is_sometime():
        return all(p) if constraint.is_always() else any(p)
    if constraint.is_at_most_once():
        return sum(value for value, _ in groupby(p)) <= 1
    is_after = constraint.is_sometime_after()
    return all(any(q[0][n:] if is_after else q[0][:n]) for n, value in enumerate(p) if value)


def is_valid(problem, plan):
    return final_state(problem, plan) is not None


def _keeps_time_rules(problem, plan):
    if problem.epsilon and (plan.extract_epsilon(problem) or problem.epsilon) < problem.epsilon:
        return False
    return problem.self_overlapping or not any(
        str(step) == str(other) and start < later + (length or 0) and later < start + (own or 0)
        for (start, step, own), (later, other, length) in combinations(plan.timed_actions, 2)
    )


class RandomProblem:
    def __init__(self, seed, is_temporal):
        self.random = random = Random(seed)
        self.problem = problem = up.Problem(f"seed {seed}")
        self.is_numeric = random.random() < (0.4 if is_temporal else 0.9)
        self.objects = [up.Object(name, THING) for name in "ab"]
        problem.add_objects(self.objects)
        self.level = random.choice((LEVEL, LEVEL, BOUNDED))
        for fluent in (*ATOMS, MARKED):
            problem.add_fluent(fluent, default_initial_value=random.random() < 0.4)
        for fluent in (self.level, WEIGHT):
            problem.add_fluent(fluent, default_initial_value=random.randint(0, 2))
        problem.set_initial_value(WEIGHT(self.objects[0]), random.randint(0, 2))
        for name in "uvw"[: random.randint(2, 3)]:
            lasts = is_temporal and (name == "u" or random.random() < 0.8)
            problem.add_action(self._durative_action(name) if lasts else self._action(name))
        for _ in range(random.choice((0, 0, 1, 2, 3)) * is_temporal):
            timing = up.GlobalStartTiming(random.choice((0, 4, *TIMES)))
            self._add_effect(problem, self.objects, timing)
        if is_temporal:
            problem.epsilon = random.choice((None, None, None, 0.01, Fraction(1, 3), 0.1, 1))
            problem.self_overlapping = random.random() < 0.3
        self.plan = self._plant_goal(is_temporal)

    def _plant_goal(self, is_temporal):
        """Grow a valid plan, and ask for what it changes. Return None if there is none."""
        problem, entries = self.problem, []
        kind = TimeTriggeredPlan if is_temporal else SequentialPlan
        if (first := final_state(problem, kind([]))) is None:
            return None
        for _ in range(6):
            new = [self._step() for _ in range(self.random.randint(1, 2))]
            longer = self._timed(entries, new) if is_temporal else entries + new
            if len(longer) <= 5 and is_valid(problem, kind(longer)):
                entries = longer
        last = final_state(problem, kind(entries))
        for term in problem.initial_values:
            value = last.get_value(term)
            if value != first.get_value(term) or self.random.random() < 0.3:
                problem.add_goal(
                    (up.Iff if value.is_bool_constant() else up.Equals)(term, value).simplify()
                )
        return kind(entries)

    def constrain(self, has_timed_goals):
        """Add some constraints or timed goals that the planted plan keeps."""
        for _ in range(10):
            longer = self.problem.clone()
            if has_timed_goals and self.random.random() < 0.6:
                longer.add_timed_goal(self._interval(), self._condition(self.objects))
            else:
                longer.add_trajectory_constraint(self.constraint())
            with suppress(UPProblemDefinitionError):  # the initial state breaks an invariant
                self.problem = longer if is_valid(longer, self.plan) else self.problem

    def constraint(self):
        each = up.Variable("any", THING)
        terms = self.random.choice((self.objects, self.objects, [each]))
        unary, binary = (
            (up.Always, up.Sometime, up.AtMostOnce),
            (up.SometimeAfter, up.SometimeBefore),
        )
        operator = self.random.choice(unary + binary)
        constraint = operator(*(self._condition(terms) for _ in range(1 + (operator in binary))))
        return constraint if terms is self.objects else up.Forall(constraint, each)

    def gains(self):
        amounts = 1, 2, 5, -2, 0, Fraction(1, 3), 0.1
        return {self._condition(self.objects): self.random.choice(amounts) for _ in range(4)}

    def _interval(self):
        start, end = map(up.GlobalStartTiming, sorted(self.random.sample((0, 5, *{*TIMES}), 2)))
        if self.random.random() < 0.4:
            return self.random.choice((start, end))
        return self.random.choice(INTERVALS)(
            start, self.random.choice((end, end, up.GlobalEndTiming()))
        )

    def _step(self):
        action = self.random.choice(self.problem.actions)
        return ActionInstance(action, self.random.choices(self.objects, k=len(action.parameters)))

    def _timed(self, timetable, steps):
        """Add steps whose points often coincide with others."""
        random, timetable = self.random, list(timetable)
        for step in steps:
            marks = [0, *(timing.delay for timing in self.problem.timed_effects)]
            marks += [start + share * (own or 0) for start, _, own in timetable for share in (0, 1)]
            duration = self._some_duration(step)
            start = random.choice(marks) + random.choice(
                (0, 0, -(duration or 0), 1, Fraction(1, 9))
            )
            timetable.append((Fraction(max(start, 0)), step, duration))
        return timetable

    def _some_duration(self, step):
        if not isinstance(step.action, up.DurativeAction):
            return None
        binding = dict(zip(step.action.parameters, step.actual_parameters, strict=True))
        least, most = (
            bound.substitute(binding)
            .substitute(self.problem.initial_values)
            .simplify()
            .constant_value()
            for bound in (step.action.duration.lower, step.action.duration.upper)
        )
        return Fraction(self.random.choice((least, most, Fraction(least + most, 2))))

    def _signature(self):
        return dict.fromkeys("xy"[: self.random.choice((0, 0, 1, 2))], THING)

    def _action(self, name):
        action = up.InstantaneousAction(name, **self._signature())
        terms = action.parameters or self.objects
        for _ in range(self.random.randint(0, 2)):
            action.add_precondition(self._condition(terms))
        for _ in range(self.random.randint(1, 4)):
            self._add_effect(action, terms)
        return action

    def _durative_action(self, name):
        random, action = self.random, up.DurativeAction(name, **self._signature())
        terms = action.parameters or self.objects
        least = random.choice((0, *TIMES, *TIMES, WEIGHT(terms[0]), WEIGHT(terms[0]) / 3))
        if random.random() < 0.7:
            action.set_fixed_duration(least)
        else:
            shape = random.choice(("closed", "open", "left_open", "right_open"))
            getattr(action, f"set_{shape}_duration_interval")(least, random.choice((3.5, 4)))
        for _ in range(random.randint(0, 2)):
            time = random.choice((START, END, START, random.choice(INTERVALS)(START, END)))
            action.add_condition(time, self._condition(terms))
        for _ in range(random.randint(1, 3)):
            self._add_effect(action, terms, random.choice((START, END, END)))
        return action

    def _atom(self, terms):
        return self.random.choice([*(atom() for atom in ATOMS), MARKED(self.random.choice(terms))])

    def _number(self, terms):
        return self.random.choice((self.level(), WEIGHT(self.random.choice(terms))))

    def _condition(self, terms):
        random, draw = self.random, self.random.random()
        if draw < 0.1:
            return random.choice((up.Or, up.Iff))(self._condition(terms), self._atom(terms))
        if draw < 0.2:
            each = up.Variable("each", random.choice((THING, THING, NOTHING)))
            return random.choice((up.Exists, up.Forall))(self._condition([each]), each)
        if draw < 0.5 and self.is_numeric:
            relation = random.choice((up.LT, up.GE, up.Equals))
            return relation(self._number(terms), random.randint(0, 3))
        return self._atom(terms) if random.random() < 0.7 else up.Not(self._atom(terms))

    def _add_effect(self, owner, terms, *timing):
        random = self.random
        forall = [up.Variable("each", THING)] * (random.random() < 0.2)
        terms = [*terms, *forall * 3]
        condition = self._condition(terms) if random.random() < 0.2 else True
        add = owner.add_timed_effect if isinstance(owner, up.Problem) else owner.add_effect
        if self.is_numeric and random.random() < 0.5:
            add = random.choice((add, add, owner.add_increase_effect, owner.add_decrease_effect))
            target, value = self._number(terms), random.choice((1, 1, 2, self._number(terms)))
        else:
            target, value = self._atom(terms), random.choice((True, True, False, self._atom(terms)))
        try:
            add(*timing, target, value, condition, forall)
        except up.up.exceptions.UPConflictingEffectsException:
            pass
