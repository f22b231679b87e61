"""Constraints and preferences with time: the check, and the networks that keep them."""

import json
from fractions import Fraction
from random import Random

import pytest

import pddl_po
from pddl_po.output.records import exact_json, plan_record
from tests.constraint_oracle import Oracle
from tests.constraint_tasks import KAIROS_OPERATORS, SHAPES, TEMPORAL, kairos_follows, random_task
from tests.kairos import kairos_accepts
from tests.temporal_oracle import random_schedule

EPSILON = Fraction(1, 1000)
JOBS = """(define (domain jobs) (:predicates (busy ?j) (done ?j)) (:functions (load))
  (:durative-action do :parameters (?j) :duration {duration} :condition (and {condition})
   :effect (and (at start (busy ?j)) (at end (not (busy ?j))) (at end (done ?j))
                (at start (increase (load) 1)) (at end (decrease (load) 1)))))"""
REWARDS = "(- (total-time) (* 100 (is-violated w)))"
FINES = "(+ (total-time) (* 10 (is-violated w)))"


def texts(constraints, metric=None, names="abc", condition="", duration="(= ?duration 2)"):
    """Jobs share nothing but the count of those that run."""
    metric = metric or (FINES if "preference" in constraints + condition else "(total-time)")
    return (
        JOBS.format(duration=duration, condition=condition),
        f"""(define (problem p) (:domain jobs) (:objects {" ".join(names)}) (:init (= (load) 0))
        (:goal (and)) (:constraints (and {constraints})) (:metric minimize {metric}))""",
    )


def jobs(*arguments, **options):
    return pddl_po.loads(*texts(*arguments, **options))


def at(**starts):
    return [f"{start}: (do {job}) [2]" for job, start in starts.items()]


def bounds(plan):
    """Return the edges but for the durations, with the steps named by their jobs."""

    def named(point):
        step, _, moment = point.partition(":")
        return f"{plan.steps[int(step) - 1].args[0]}:{moment}" if moment else point

    return {(named(a), named(b), *rest) for a, b, *rest in plan.network[len(plan.steps) :]}


def record_of(plan):
    return json.loads(exact_json({"format": 1, "makespan": plan.makespan, **plan_record(plan)}))


def names(violations):
    return sorted(violation.name or "" for violation in violations)


class LooseTask:
    """Steps need nothing, so only the constraints order them. Each constraint has its own bit."""

    def __init__(self, random):
        self.random = random
        self.sign = random.choice([1, -1])  # a violation that pays is never mended by moving steps
        self.actions = [self.action(number) for number in range(6)]
        self.init = [f"({name})" for name in "pqrs" if random.random() < 0.4]
        self.init += [f"(at {random.randint(1, 9)} {self.literal()})"] * random.randint(0, 1)
        self.steps = []
        bare = Oracle(*self.texts([], []))
        for call in random.choices(list(bare.actions), k=8):
            duration = random.choice(bare.actions[call].durations or [0])
            step = call, Fraction(random.randint(0, 14), random.choice([1, 1, 2])), duration
            self.steps += [step] * bool(bare.judge([*self.steps, step]))
        drawn = [self.constraint() for _ in range(random.randint(1, 3))]
        violated = Oracle(*self.texts([], drawn)).judge(self.steps).violated
        hard = [c for n, c in enumerate(drawn) if f"w{n}" not in violated and random.random() < 0.5]
        self.oracle = Oracle(*self.texts(hard, [c for c in drawn if c not in hard]))

    def literal(self):
        return self.random.choice(["({})", "(not ({}))"]).format(self.random.choice("pqrs"))

    def effect(self):
        if self.random.random() < 0.65:
            return self.literal()
        verb = self.random.choice(["increase", "decrease"] * 3 + ["assign"])
        return f"({verb} ({self.random.choice('xxy')}) {self.random.choice('112')})"

    def action(self, number):
        random, head = self.random, f"act{number} :parameters ()"
        if random.random() < 0.2:
            return f"(:action {head} :precondition (and) :effect {self.effect()})"
        least, moment = (
            random.randint(1, 3),
            random.choice(["at start", "at end", *["over all"] * 3]),
        )
        duration = f"(and (>= ?duration {least}) (<= ?duration {least + random.choice([0, 0, 2])}))"
        wish = f"(preference own ({moment} {self.condition()}))" * (random.random() < 0.2)
        return f"""(:durative-action {head} :duration {duration} :condition (and {wish})
            :effect (and (at start {self.effect()}) (at end {self.effect()})))"""

    def condition(self, depth=2):
        random, chance = self.random, self.random.random()
        if depth and chance < 0.25 * depth:
            parts = " ".join(self.condition(depth - 1) for _ in range(random.randint(2, 3)))
            return random.choice(["(and {})", "(or {})"]).format(parts)
        if chance > 0.8:
            left = random.choice(["(x)", "(x)", "(- (x) (y))", "(* (x) (y))"])
            return f"({random.choice(['<', '<=', '=', '>=', '>'])} {left} {random.choice('012')})"
        return random.choice(["(d)", "(not (d))"]) if chance > 0.72 else self.literal()

    def constraint(self):
        operator = self.random.choice(list(SHAPES))
        times, conditions = SHAPES[operator]
        words = sorted(self.random.sample(range(5 if conditions > 1 else 12), times))
        words += [self.condition() for _ in range(conditions)]
        return f"({operator} {' '.join(map(str, words))})"

    def texts(self, hard, soft):
        wishes = [f"(preference w{n} {constraint})" for n, constraint in enumerate(soft)]
        prices = [f"(* {self.sign * 100 << n} (is-violated w{n}))" for n in range(len(soft))]
        prices += [f"(* {self.sign * 1000} (is-violated own))"] * any(
            "preference" in a for a in self.actions
        )
        return (
            f"""(define (domain loose) (:predicates (p) (q) (r) (s) (d)) (:functions (x) (y))
            (:derived (d) (or (and (p) (not (q))) (and (r) (s)))) {" ".join(self.actions)})""",
            f"""(define (problem p) (:domain loose) (:goal (and))
            (:init (= (x) 1) (= (y) 1) {" ".join(self.init)})
            (:constraints (and {" ".join(hard + wishes)}))
            (:metric minimize (+ 0 (+ (total-time) {" ".join(prices or "0")}))))""",
        )


def check_schedules(oracle, steps, random, write):
    """Return the plan for some valid steps, having judged schedules of its network."""
    problem, given = pddl_po.loads(*oracle.texts), oracle.judge(steps)
    plan = pddl_po.deorder(problem, oracle.lines(steps)).plan
    own = [((s.action, *s.args), s.start, s.duration) for s in plan.steps]
    earliest = oracle.judge(own)
    assert earliest.is_valid
    assert (plan.cost, names(plan.violated)) == (earliest.value, earliest.violated)
    assert oracle.sign * plan.cost <= oracle.sign * given.value
    record = record_of(plan)
    assert pddl_po.validate(problem, write(json.dumps(record))[0]).cost == plan.cost
    for bias in ["late", *["any"] * 5]:
        times = random_schedule(record, random, bias)
        verdict = oracle.judge([(own[step["id"] - 1][0], *span) for step, *span in times])
        assert verdict.is_valid
        worth = [oracle.value(oracle.init, 0, 0, v.violated) for v in (verdict, earliest)]
        assert worth[0] == worth[1]
    return plan


def test_every_schedule_of_steps_that_share_nothing_keeps_the_constraints(seeds, write):
    for seed in seeds(30):
        task = LooseTask(random := Random(seed))
        check_schedules(task.oracle, task.steps, random, write)


@pytest.mark.parametrize(
    "constraint",
    [
        "(sometime (and (busy a) (busy b)))",
        "(within 4 (and (busy a) (busy b)))",
        "(hold-during 3 6 (or (busy a) (not (busy b))))",
        "(hold-after 4 (or (done a) (not (busy b))))",
        "(at-most-once (or (busy a) (busy b)))",
        "(at-most-once (and (busy a) (not (busy b))))",
        "(sometime-after (busy a) (busy b))",
        "(sometime-before (busy a) (busy b))",
        "(always-within 1 (busy a) (busy b))",
    ],
)
def test_a_preference_stays_kept_or_violated_however_two_jobs_overlap(constraint, seeds, write):
    oracle = Oracle(*texts(f"(preference w {constraint})", REWARDS, "ab"))
    starts = [(3, 4), (4, 3), (1, 6), (6, 1)]
    for seed in seeds(4):
        steps = [(("do", job), start, 2) for job, start in zip("ab", starts[seed % 4], strict=True)]
        check_schedules(oracle, steps, Random(seed), write)


@pytest.mark.parametrize("kind", TEMPORAL)
def test_verdicts_and_networks_agree_with_the_definition(kind, seeds, write):
    for seed in seeds(4):
        oracle, random = random_task(seed, kind), Random(seed)
        problem = pddl_po.loads(*oracle.texts)
        for steps in (oracle.random_steps(random) for _ in range(4)):
            verdict, result = oracle.judge(steps), pddl_po.validate(problem, oracle.lines(steps))
            assert (result.status == "valid") == verdict.is_valid
            if verdict.is_valid:
                assert (result.cost, names(result.violated)) == (verdict.value, verdict.violated)
                check_schedules(oracle, steps, random, write)


def test_kairos_accepts_the_earliest_schedules(seeds, tmp_path):
    accepted = 0
    for seed in seeds(10):
        oracle = random_task(seed, "timed", operators=KAIROS_OPERATORS)
        steps = oracle.random_steps(Random(seed))
        if plan := pddl_po.deorder(pddl_po.loads(*oracle.texts), oracle.lines(steps)).plan:
            steps = [((s.action, *s.args), s.start, s.duration) for s in plan.steps]
        if steps and kairos_follows(oracle, steps):
            lines = "\n".join(oracle.lines(steps))
            assert kairos_accepts(*oracle.texts, lines, tmp_path) == bool(plan)
            accepted += bool(plan)
    assert accepted or seeds.is_sample


def test_a_breach_names_the_constraint_its_place_the_step_and_the_time():
    result = pddl_po.validate(jobs("(always (<= (load) 1))"), at(a=0, b=1.5))
    assert result.explanation == (
        "the start of step 2 (do b) at 1.5 breaks the constraint (always (<= (load) 1)) "
        "at <problem>:2"
    )
    assert (result.diagnostics[-1].severity, result.diagnostics[-1].line) == ("note", 2)


def test_the_initial_state_counts_for_a_window_that_opens_at_0():
    assert pddl_po.validate(jobs("(hold-during 0 1 (busy a))"), at(a=0)).status == "invalid"
    assert pddl_po.validate(jobs("(hold-during 0.5 2 (busy a))"), at(a=0)).status == "valid"


@pytest.mark.parametrize(
    ("constraint", "steps", "expected"),
    [
        ("(within 9 (done a))", at(a=5, b=7), {("origin", "a:end", 0, 9)}),
        ("(hold-during 1 4 (not (busy a)))", at(a=6), {("origin", "a:start", 4, None)}),
        ("(always-within 3 (done a) (done b))", at(a=0, b=1), {("b:end", "a:end", -3, None)}),
        (
            "(sometime-before (busy c) (and (done a) (done b)))",
            at(a=0, b=3, c=6),
            {("a:end", "c:start", EPSILON, None), ("b:end", "c:start", EPSILON, None)},
        ),
        ("(always (<= (load) 2))", at(a=0, b=1, c=4), {("a:end", "c:start", 0, None)}),
        ("(always (<= (load) 3))", at(a=0, b=1, c=4), set()),
        ("(at-most-once (and (busy a) (busy b)))", at(a=0, b=1), set()),
        (
            "(always (and (or (not (done a)) (done b)) (or (not (done b)) (done a))))",
            at(a=3, b=3),
            {("b:end", "a:end", 0, 0)},
        ),
    ],
)
def test_a_constraint_adds_just_the_edges_that_it_needs(constraint, steps, expected):
    plan = pddl_po.deorder(jobs(constraint), steps).plan
    assert bounds(plan) == expected
    assert {r for own in plan._gap_reasons.values() for r in own} <= {("constraint", constraint)}


def test_a_longest_wait_delays_a_step_and_bounds_its_window():
    problem = jobs("(hold-during 0 8 (not (busy b))) (always-within 3 (done a) (done b))")
    plan = pddl_po.deorder(problem, at(a=7, b=9)).plan
    assert [(step.start, step.slack) for step in plan.steps] == [(5, 3), (8, 0)]
    assert not plan.dispatch(4).ready
    assert [window[1:] for window in plan.dispatch(8, {1: 6}, {1: 8}).ready] == [(8, 9)]
    assert plan.dispatch(10, {1: 6}, {1: 8}).broken == (
        "step 2 (do b) cannot end within 3 after step 1 (do a) ends, as it must for "
        "(always-within 3 (done a) (done b))"
    )


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        ("(always-within 3 (done a) (done b))", "ends at most 3 before 2 ends"),
        ("(always-within 3 (busy a) (done a))", "lasts at most 3"),
    ],
)
def test_the_timeline_words_a_longest_wait(constraint, words, cli, write):
    files = write(*texts(constraint), "\n".join(at(a=0, b=1)))
    assert f"1  {words}: for {constraint}" in cli("deorder", *files).out


@pytest.mark.parametrize("operator", SHAPES)
def test_the_empty_plan_is_judged_by_the_initial_state(operator):
    times, conditions = SHAPES[operator]
    for condition in ("(or (busy a) (= (load) 0))", "(and (busy a) (done a))"):
        wish = f"(preference w ({operator} {'1 2'[: 2 * times]} {condition * conditions}))"
        assert pddl_po.deorder(jobs(wish), []).cost == Oracle(*texts(wish)).judge([]).value


def test_a_late_job_is_moved_forward_if_that_puts_it_on_time():
    problem = jobs("(preference w (within 3 (done a))) (preference w (within 1 (done b)))")
    assert pddl_po.validate(problem, at(a=5, b=5)).cost == 27
    plan = pddl_po.deorder(problem, at(a=5, b=5)).plan
    assert (plan.cost, bounds(plan)) == (12, {("origin", "a:end", 0, 3)})


def test_a_violation_that_the_metric_rewards_stays():
    problem = jobs("(preference w (within 3 (done a)))", REWARDS)
    assert pddl_po.deorder(problem, at(a=5)).cost == 3 + EPSILON - 100


def test_a_preference_that_costs_nothing_binds_nothing():
    plan = pddl_po.deorder(jobs("(preference w (within 3 (done a)))", "(total-time)"), at(a=0)).plan
    assert not bounds(plan)


def test_a_start_reads_its_preference_and_is_ordered_for_it():
    problem = jobs("", condition="(preference w (at start (forall (?k) (not (busy ?k)))))")
    assert "they must be 0.001 apart" in pddl_po.validate(problem, at(a=0, b=2)).explanation
    plan = pddl_po.deorder(problem, at(a=0, b=3, c=4)).plan
    assert [(each.name, each.step) for each in plan.violated] == [("w", 3)]
    assert {reason.kind for reason in plan.reasons[1, 2]} == {"constraint"}


def test_an_over_all_preference_is_kept_or_counts_once_for_its_step():
    wish = "(preference w (over all (<= (load) 1)))"
    apart = pddl_po.deorder(jobs("", condition=wish), at(a=0, b=5)).plan
    assert (apart.cost, bounds(apart)) == (4, {("a:end", "b:start", 0, None)})
    together = pddl_po.deorder(jobs("", condition=wish), at(a=0, b=0.5, c=1)).plan
    assert [each.step for each in together.violated] == [1, 2, 3]


def test_a_preference_may_read_the_duration():
    wish = "(preference w (at end (<= ?duration 3)))"
    problem = jobs("", condition=wish, duration="(<= ?duration 5)")
    plan = pddl_po.deorder(problem, ["0: (do a) [3]", "0: (do b) [4]"]).plan
    assert plan.violated == (("w", "(at end (<= ?duration 3))", 10, 2),)


def test_a_stored_network_must_keep_the_hard_constraints(write):
    def without_bound(constraint):
        record = record_of(pddl_po.deorder(problem := jobs(constraint), at(a=0, b=1)).plan)
        del record["network"][-1]
        return pddl_po.validate(problem, write(json.dumps(record))[0])

    for constraint in ("(within 5 (done a))", "(always-within 3 (done a) (done b))"):
        explanation = without_bound(constraint).explanation
        assert explanation.startswith("in a schedule that the network allows, time")
        assert constraint in explanation
        assert without_bound(f"(preference w {constraint})").status == "valid"


@pytest.mark.parametrize(
    ("constraint", "clash"),
    [
        ("(within 2.5 (done a))", "step 1 (do a) must end by 2.5"),
        ("(always-within 2.5 (busy a) (done a))", "must end within 2.5 after it starts"),
    ],
)
def test_a_guarantee_honours_the_constraints(constraint, clash):
    assert pddl_po.validate(jobs(constraint), at(a=0), vary=0.25).guaranteed
    result = pddl_po.validate(jobs(constraint), at(a=0), vary=0.3)
    assert result.largest_variation == Fraction(1, 4)
    assert f"{clash}, for {constraint}" in result.clash


def test_due_dates_add_one_deadline_each_and_no_orderings():
    names = [f"j{n}" for n in range(200)]
    problem = jobs("(forall (?j) (preference w (within 900 (done ?j))))", names=names)
    plan = pddl_po.deorder(problem, at(**{job: 3 * n for n, job in enumerate(names)})).plan
    assert bounds(plan) == {("origin", f"{job}:end", 0, 900) for job in names}


def test_many_waits_for_one_count_take_few_edges(write):
    names = [f"j{n}" for n in range(60)]
    problem = jobs("(always-within 3 (> (load) 0) (<= (load) 0))", names=names)
    plan = pddl_po.deorder(problem, at(**{job: 3 * n for n, job in enumerate(names)})).plan
    assert len(plan.network) < 10 * len(names)
    assert pddl_po.validate(problem, write(json.dumps(record_of(plan)))[0]).status == "valid"
