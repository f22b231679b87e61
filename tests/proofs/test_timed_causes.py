"""Proofs that a temporal task has no plan: each names its cause, and none is false."""

import re
from functools import partial
from itertools import pairwise

import pytest

import pddl_po
from pddl_po.core.errors import NoPlanError
from pddl_po.core.limits import Budget
from pddl_po.core.work_meter import WorkMeter
from pddl_po.portfolios.first_plan import first_plan
from pddl_po.proofs.timed.prover import Prover
from pddl_po.temporal.job import search_until_plan
from tests.temporal_oracle import (
    ATOMS,
    NOTHING,
    STOCK,
    Durative,
    RandomTemporalTask,
    Snap,
    X,
)


def action(name, duration, condition="", effect="(at end (done))", parameters=""):
    duration = duration if "?duration" in str(duration) else f"(= ?duration {duration})"
    return f"""(:durative-action {name} :parameters ({parameters}) :duration {duration}
               :condition (and {condition}) :effect (and {effect}))"""


def task(*sections, init="", goal="(done)", objects="a b"):
    return pddl_po.loads(
        f"""(define (domain d)
            (:predicates (done) (open) (lit) (free) (ready) (has ?x) (made ?x) (next ?x ?y) (safe))
            (:functions (fuel) (crew) (price) (size ?x)) {" ".join(sections)})""",
        f"(define (problem p) (:domain d) (:objects {objects}) (:init {init}) (:goal {goal}))",
    )


def warning(problem, code, **options):
    diagnostics = pddl_po.validate(problem, **options).diagnostics
    return next((found for found in diagnostics if found.code == code), None)


CROSSED = "(and (>= ?duration 7) (<= ?duration 4))"
THROUGHOUT = "(at start (open)) (over all (open)) (at end (open))"
WINDOW = "(at 10 (open)) (at 20 (not (open)))"
FINISH = action("finish", 1, "(at start (ready))")
TAKES = "(at start (not (free))) (at end (done))"
BORROWS = "(at start (decrease (crew) 1)) (at end (increase (crew) 1)) (at end (done))"
FILL = action("fill", "(<= ?duration 9)", effect="(at end (increase (fuel) ?duration))")
FLASH = action("flash", 5, effect="(at start (lit)) (at end (not (lit)))")
MAKE = action("make", "(size ?x)", effect="(at end (made ?x))", parameters="?x")
ALL_MADE = "(forall (?x) (made ?x))"
HOP = action(
    "hop", "(size ?y)", "(at start (has ?x)) (over all (next ?x ?y))", "(at end (has ?y))", "?x ?y"
)

# Each has its sections, its problem, what the explanation says, and a change that gives it a plan.
BROKEN = {
    "bounds cross behind another step": (
        [action("prepare", CROSSED, effect="(at end (ready))"), FINISH],
        {},
        ["(prepare) must be at least 7, but at most 4", "(finish), which needs (ready)"],
        ("7", "4"),
    ),
    "bounds cross for one object": (
        [MAKE.replace("(= ?duration (size ?x))", CROSSED.replace("7", "(size ?x)"))],
        {"init": "(= (size a) 3) (= (size b) 6)", "goal": ALL_MADE},
        ["(make b) must be at least 6 by (size b), but at most 4"],
        ("6", "4"),
    ),
    "bounds cross in the only step that raises a number": (
        [
            action("fill", CROSSED, effect="(at end (increase (fuel) 5))"),
            action("leak", 1, effect="(at end (decrease (fuel) 1))"),
        ],
        {"init": "(= (fuel) 0)", "goal": "(>= (fuel) 5)"},
        ["(fill) must be at least 7", "(>= (fuel) 5) comes from (fill)"],
        ("7", "4"),
    ),
    "bounds cross behind a derived goal": (
        ["(:derived (safe) (or (done) (lit)))", action("work", CROSSED)],
        {"goal": "(safe)"},
        ["(work) must be at least 7"],
        ("7", "4"),
    ),
    "a duration stays negative": (
        [
            action("work", "(- (fuel) 9)"),
            action("leak", 1, effect="(at end (decrease (fuel) 1))"),
        ],
        {"init": "(= (fuel) 5)"},
        ["(work) is negative", "(fuel) is at most 5"],
        ("9", "2"),
    ),
    "a duration divides by zero": (
        [action("work", "(/ 8 (crew))")],
        {"init": "(= (crew) 0)"},
        ["(work) divides by zero", "(crew) is 0"],
        ("0", "2"),
    ),
    "a value is missing down a chain": (
        [HOP],
        {
            "objects": "a b c d",
            "init": "(has a) (next a b) (next b c) (next c d) (= (size a) 1) (= (size c) 1) "
            "(= (size d) 1)",
            "goal": "(has d)",
        },
        ["(hop a b) reads (size b), which has no value", "(hop c d), which needs (has c)"],
        ("(size a)", "(size b)"),
    ),
    "values are missing for several goals": (
        [MAKE],
        {"init": "(= (fuel) 1)", "goal": ALL_MADE},
        ["(size a), which has no value", "also out of reach: (made b)"],
        ("(= (fuel) 1)", "(= (size a) 1) (= (size b) 1)"),
    ),
    "each way has a fault of its own": (
        [
            action("steep", CROSSED),
            action("mow", 2, "(over all (free))", TAKES),
            action("sing", 11, "(over all (open))"),
        ],
        {"init": f"(free) {WINDOW}"},
        ["(steep) must be", "(mow) needs (free) over all", "(sing) lasts 11"],
        ("11", "10"),
    ),
    "every window is too short": (
        [action("work", 11, "(over all (open))")],
        {"init": f"(at 1 (open)) (at 3 (not (open))) {WINDOW}"},
        ["(work) lasts 11 and needs (open) over all", "at best from 10 to 20"],
        ("(at 3 (not (open)))", ""),
    ),
    "two windows overlap too little": (
        [action("work", 5, "(over all (open)) (over all (not (lit)))")],
        {"init": f"(lit) (at 17 (not (lit))) {WINDOW}"},
        ["(work) cannot end before 22", "waits for (not (lit)) until 17"],
        ("17", "15"),
    ),
    "neither of two windows is long enough": (
        [action("work", 12, "(over all (or (open) (lit)))")],
        {"init": f"{WINDOW} (at 21 (lit)) (at 25 (not (lit)))"},
        ["(work) lasts 12 and needs (or (open) (lit)) over all"],
        ("21", "19"),
    ),
    "a timed value lasts too briefly": (
        [action("work", 5, "(over all (< (price) 3))")],
        {"init": "(= (price) 9) (at 22 (decrease (price) 7)) (at 26 (= (price) 9))"},
        ["(work) lasts 5 and needs (< (price) 3) over all", "from 22 to 26"],
        ("26", "28"),
    ),
    "a step lends an atom too briefly": (
        [FLASH, action("work", 6, "(over all (lit))")],
        {},
        ["(work) lasts 6 and needs (lit) over all", "(flash) runs, for at most 5"],
        ("6", "4"),
    ),
    "the gaps do not fit": (
        [action("work", 10, THROUGHOUT)],
        {"init": WINDOW},
        ["(work) lasts 10", "no room for epsilon", "0.001"],
        ("20", "20.002"),
    ),
    "the step that would keep a window open is broken": (
        [action("work", 11, "(over all (open))"), action("prop", CROSSED, "", "(at end (open))")],
        {"init": WINDOW},
        ["(work) lasts 11", "(prop) must be at least 7"],
        ("7", "4"),
    ),
    "a conditional effect comes too late": (
        [action("work", 25, effect="(when (at end (open)) (at end (done)))")],
        {"init": WINDOW},
        ["(work) cannot end before 25, but needs (open) at its end, which ends at 20"],
        ("25", "15"),
    ),
    "a start adds what must stay false": (
        [action("work", 2, "(over all (not (lit)))", "(at start (lit)) (at end (done))")],
        {},
        ["(work) needs (not (lit)) over all, but its own start makes that false"],
        ("(at start (lit))", "(at end (lit))"),
    ),
    "a start leaves false what must stay true": (
        [FLASH, action("work", 2, "(at start (not (lit))) (over all (lit))")],
        {},
        ["(work) needs (lit) over all, but it needs the opposite at its start"],
        ("(at start (not (lit)))", ""),
    ),
    "an end denies the invariant": (
        [FLASH, action("work", 2, "(over all (lit)) (at end (not (lit)))")],
        {},
        ["(work) needs (lit) over all, but it needs the opposite at its end"],
        ("(over all (lit))", "(at start (lit))"),
    ),
    "a start spoils a quantified invariant": (
        [
            action(
                "use",
                2,
                "(over all (forall (?y) (has ?y)))",
                "(at start (not (has ?x))) (at end (has ?x)) (at end (done))",
                "?x",
            )
        ],
        {"init": "(has a)", "objects": "a"},
        ["(use a) needs (has a) over all, but its own start"],
        ("over all", "at start"),
    ),
    "a start borrows what its invariant counts": (
        [action("work", 2, "(over all (>= (crew) 1))", BORROWS)],
        {"init": "(= (crew) 1)"},
        ["(work) needs (>= (crew) 1) over all, but after its own start (crew) is at most 0"],
        ("(= (crew) 1)", "(= (crew) 2)"),
    ),
    "a start spends what its end needs": (
        [
            action(
                "work",
                2,
                "(at end (>= (fuel) 3))",
                "(at start (decrease (fuel) 4)) (at end (done))",
            )
        ],
        {"init": "(= (fuel) 6)"},
        ["(work) needs (>= (fuel) 3) at its end, but after its own start (fuel) is at most 2"],
        ("6", "7"),
    ),
    "nobody restores what a start deletes": (
        [
            action("work", 3, "(at end (free))", TAKES),
            action("tidy", CROSSED, effect="(at end (free))"),
        ],
        {"init": "(free)"},
        ["(tidy) must be at least 7", "(work) needs (free) at its end, but its own start"],
        ("7", "1"),
    ),
    "a literal restores it before the step can start": (
        [action("work", 3, "(at start (open)) (at end (free))", TAKES)],
        {"init": f"(at 5 (free)) {WINDOW}"},
        ["(work) needs (free) at its end, but its own start makes that false"],
        ("(at 5 (free))", "(at 5 (free)) (at 15 (free))"),
    ),
    "only its own end supplies an earlier step": (
        [action("prepare", 2, "(at end (ready))", "(at end (ready))"), FINISH],
        {},
        ["(prepare) needs (ready) at its end, but only its own end", "(finish)"],
        ("(:init", "(:init (ready)"),
    ),
    "returned workers never add up to more": (
        [
            action("help", 2, "(at start (>= (crew) 1))", BORROWS.replace("done", "ready")),
            action("lift", 2, "(at start (>= (crew) 3))"),
        ],
        {"init": "(= (crew) 2)"},
        ["(lift) needs (>= (crew) 3) at its start, but (crew) is"],
        ("(crew) 2", "(crew) 3"),
    ),
    "an invariant compares in vain": (
        [
            action(
                "work", 2, "(over all (> (fuel) 4))", "(at end (decrease (fuel) 1)) (at end (done))"
            )
        ],
        {"init": "(= (fuel) 4)"},
        ["(work) needs (> (fuel) 4) over all, but (fuel) is at most 4"],
        ("(= (fuel) 4)", "(= (fuel) 5)"),
    ),
    "a window is too short beside a chosen duration": (
        [FILL, action("work", 11, "(at start (>= (fuel) 3)) (over all (open))")],
        {"init": f"(= (fuel) 0) {WINDOW}"},
        ["(work) lasts 11"],
        ("11", "10"),
    ),
    "goals exclude each other beside a chosen duration": (
        [
            FILL,
            action("work", 1, "(at start (>= (fuel) 3))", "(at end (done)) (at end (not (free)))"),
        ],
        {"init": "(= (fuel) 0) (free)", "goal": "(and (done) (free))"},
        ["(done)", "(free)", "exclude each other"],
        ("(at end (not (free)))", ""),
    ),
    "a literal undoes a goal that no step gives": (
        [action("work", 1)],
        {"init": WINDOW, "goal": "(and (done) (open))"},
        ["the goal needs (open), but the timed literal at 20 makes that false"],
        ("(at 20 (not (open)))", ""),
    ),
    "a literal undoes a goal after the last chance to restore it": (
        [action("work", 1, "(over all (open))")],
        {"init": f"{WINDOW} (at 30 (not (done)))"},
        ["the timed literal at 30 makes that false", "(work)", "(open)"],
        ("30", "15"),
    ),
    "a timed value undoes a goal": (
        [action("fill", 1, "(at end (open))", "(at end (increase (fuel) 5))")],
        {"init": f"(= (fuel) 0) {WINDOW} (at 30 (= (fuel) 1))", "goal": "(>= (fuel) 5)"},
        ["after the timed literal at 30 (fuel) is 1"],
        ("30", "15"),
    ),
    "a literal changes a missing value": (
        [action("work", 1)],
        {"init": "(= (crew) 0) (at 4 (increase (price) 1))"},
        ["the timed literal at 4 changes (price), which has no value"],
        ("(= (crew) 0)", "(= (price) 0)"),
    ),
    "a goal holds only while a step runs": (
        [FLASH],
        {"goal": "(lit)"},
        ["the goal needs (lit), but (flash) makes that true only until its own end"],
        ("(at end (not (lit)))", ""),
    ),
}
each_broken = pytest.mark.parametrize(
    ("sections", "parts", "says", "mending"), BROKEN.values(), ids=BROKEN
)


@each_broken
def test_solve_names_the_cause(sections, parts, says, mending):
    result = pddl_po.solve(task(*sections, **parts), node_limit=200_000)
    assert result.status == "unsolvable"
    assert [words for words in says if words not in result.explanation] == [], result.explanation


@each_broken
def test_validate_names_the_cause_and_is_silent_once_it_is_mended(sections, parts, says, mending):
    problem = task(*sections, **parts)
    if "exclude each other" not in says:
        assert says[0] in warning(problem, "unreachable-goal").hint
    texts = problem.domain.source.text, problem.source.text
    mended = pddl_po.loads(*(text.replace(*mending) for text in texts))
    assert pddl_po.solve(mended, node_limit=200_000).status == "solved"
    assert warning(mended, "unreachable-goal") is None


def test_validate_warns_of_a_broken_action_that_the_goal_can_do_without():
    problem = task(action("steep", CROSSED, effect="(at end (ready))"), FINISH, action("work", 1))
    diagnostics = pddl_po.validate(problem).diagnostics
    [found] = [d for d in diagnostics if d.code in ("impossible-action", "unreachable-goal")]
    assert (found.message, "at least 7, but at most 4" in found.hint) == (
        "`steep` never applies",
        True,
    )


def test_the_epsilon_that_is_given_decides():
    problem = task(action("work", 9, THROUGHOUT), init=WINDOW)
    assert warning(problem, "unreachable-goal", epsilon=0.5) is None
    assert "0.6 apart" in warning(problem, "unreachable-goal", epsilon=0.6).hint
    assert pddl_po.solve(problem, epsilon=0.6).status == "unsolvable"


def test_no_proof_denies_a_step_that_works_only_if_it_takes_no_time():
    problem = task(action("work", "(<= ?duration 3)", "(at end (free))", TAKES), init="(free)")
    assert pddl_po.validate(problem, ["0: (work) [0]"]).status == "valid"
    assert proof_of(problem, epsilon=0.001) is None


def test_a_window_as_long_as_its_step_has_no_room_for_one_gap():
    result = pddl_po.solve(
        task(action("work", 10, "(at start (open)) (over all (open))"), init=WINDOW)
    )
    assert (result.status, "no room for epsilon" in result.explanation) == ("unsolvable", True)


@pytest.mark.parametrize("moment", ["at start", "at end"])
def test_too_few_things_are_counted(moment):
    """Twelve lamps each need a bulb to have been fitted, and eleven bulbs are there."""
    uses = f"({moment} (not (has ?y))) (at end (next ?x ?x))"
    fit = action("fit", 2, f"({moment} (has ?y))", uses, "?x ?y")
    test = action("test", 1, "(over all (next ?x ?x))", "(at end (made ?x))", "?x")
    names = [f"o{number}" for number in range(12)]
    init = " ".join(f"(has {name})" for name in names[1:])
    problem = task(fit, test, objects=" ".join(names), init=init, goal=ALL_MADE)
    explanation = pddl_po.solve(problem, node_limit=2_000_000).explanation
    assert explanation.startswith("there is not enough of (has ?x): the goals need at least 12")
    assert ("`fit`" in explanation, "running" in explanation) == (True, False)


def test_a_long_chain_is_cut_short():
    names = [f"o{number}" for number in range(30)]
    links = " ".join(f"(next {a} {b}) (= (size {b}) 1)" for a, b in pairwise(names))
    init = "(has o0) " + links.replace("(size o1) 1", "(size o1) -1")
    result = pddl_po.solve(task(HOP, objects=" ".join(names), init=init, goal="(has o29)"))
    lines = result.explanation.splitlines()
    assert (lines[0].startswith("the duration of (hop o0 o1) is negative"), len(lines)) == (
        True,
        10,
    )


def opposite(literal):
    return literal[1] if literal[0] == "not" else ("not", literal)


class TrappedTask(RandomTemporalTask):
    """The goal needs `act0`, which has a trap that the rest of the task may or may not spring."""

    def __init__(self, seed, features, trap):
        super().__init__(seed, features)
        self.actions.pop("act3", None)
        self.goal = ("and", STOCK)
        shortest = self.random.choice([0, 1, 2, 2, 3, 4] if "instant" in features else [1, 2, 3, 4])
        durations = range(shortest, shortest + 1 + 2 * (self.random.random() < 0.3))
        self.needs = {"start": [], "all": [], "end": []}
        self.effects = {"start": [], "end": [STOCK]}
        getattr(self, trap)(self.literal())
        if self.random.random() < 0.4:
            self.need(self.condition())
        start, end = (
            Snap(("and", *self.needs[moment]), ("and", *self.effects[moment]))
            for moment in ("start", "end")
        )
        self.actions["act0"] = Durative(durations, start, ("and", *self.needs["all"]), end)

    def need(self, condition, *moments):
        if "or" in self.features and self.random.random() < 0.4:
            other = ("and", self.literal(), self.literal())
            condition = ("or", condition, self.random.choice([other, other[1]]))
        chosen = moments or self.random.sample(sorted(self.needs), self.random.randint(1, 3))
        for moment in chosen:
            self.needs[moment].append(condition)

    def spoiled(self, literal):
        self.effects["start"].append(opposite(literal))
        self.effects["end"] += [literal] * (self.random.random() < 0.4)
        self.need(literal, self.random.choice(["all", "end", "end"]))
        if "timed" in self.features:
            self.timed[self.random.randint(1, 4)] = literal

    def contradicted(self, literal):
        self.need(literal, "all")
        self.need(opposite(literal), self.random.choice(["start", "end"]))
        self.effects["start"] += self.some(self.effect, 0.5)

    def self_supplied(self, literal):
        self.effects["end"].append(literal)
        self.need(literal, self.random.choice(["all", "end"]))

    def window(self, literal):
        time = 0
        for number in range(self.random.choice([2, 2, 4])):
            time += self.random.randint(1, 4)
            self.timed[time] = opposite(literal) if number % 2 else literal
        self.need(literal)

    def loan(self, _):
        lent = self.random.choice(ATOMS)
        self.atoms -= {lent}
        length = self.random.randint(1, 4)
        start, end = Snap(self.literal(), lent), Snap(NOTHING, ("not", lent))
        self.actions["act1"] = Durative(range(length, length + 1), start, NOTHING, end)
        self.need(lent, "all", *self.random.sample(["start", "end"], self.random.randint(0, 2)))

    def undone_goal(self, literal):
        self.effects[self.random.choice(["start", "end"])].append(literal)
        self.effects["end"] += [opposite(literal)] * (self.random.random() < 0.2)
        self.window(self.literal())
        self.timed[self.random.randint(1, 8)] = opposite(literal)
        self.goal = ("and", literal)

    def borrowing(self, _):
        self.values = {X: self.random.randint(1, 2)}
        self.needs["start"].append((">=", X, "0"))
        self.effects["start"].append(("decrease", X, "1"))
        self.effects["end"].append(("increase", X, "1"))
        self.need((">=", X, self.random.choice("112")))

    def shortage(self, _):
        """`act0` and `act1` each test and use up one thing, perhaps at different moments."""
        random = self.random
        thing, other = random.sample(ATOMS, 2)
        self.atoms = self.atoms - {other} | {thing}
        self.goal = ("and", STOCK, other)
        test, use = thing, ("not", thing)
        if "numbers" in self.features:
            self.values, test, use = {X: 1}, (">=", X, "1"), ("decrease", X, "1")
        moment = random.choice(["start", "end"])
        self.need(test, random.choice([moment, moment, "start", "all"]))
        self.effects[moment].append(use)
        snaps = random.sample([Snap(test, use), Snap(NOTHING, other)], 2)
        self.actions["act1"] = Durative(range(2, 3), snaps[0], NOTHING, snaps[1])

    def tariff(self, _):
        for time in self.random.sample(range(1, 9), 3):
            self.timed[time] = ("assign", X, self.random.choice("012"))
        wish = (self.random.choice(["<=", ">=", "=", "<"]), X, self.random.choice("012"))
        if self.random.random() < 0.3:
            self.goal = ("and", STOCK, wish)
        else:
            self.need(wish)


def proof_of(problem, epsilon=1):
    """`solve` would find a plan before it tried a false proof, so the proofs are called apart."""
    if found := warning(problem, "unreachable-goal", epsilon=epsilon):
        return found.hint
    try:
        prover = Prover(problem, epsilon, WorkMeter(Budget()))
        prover.check_orders(partial(search_until_plan, first_plan))
    except NoPlanError as proof:
        return str(proof)
    return None


@pytest.mark.parametrize(
    ("trap", "features", "words"),
    [
        ("spoiled", {"timed"}, "its own start"),
        ("spoiled", {"or", "when", "instant"}, "its own start"),
        ("contradicted", {"when", "instant"}, "the opposite"),
        ("self_supplied", {"or", "plain"}, "its own end"),
        ("window", {"or", "flexible"}, "that holds"),
        ("loan", {"instant"}, "while a step"),
        ("undone_goal", {"when"}, "the timed literal"),
        ("borrowing", {"numbers"}, "after its own start"),
        ("tariff", {"missing", "or"}, "(x)"),
        ("shortage", set(), "not enough"),
        ("shortage", {"numbers"}, "not enough"),
    ],
)
def test_no_proof_denies_a_plan_that_brute_force_finds(trap, features, words, seeds):
    proofs = []
    for seed in seeds(16):
        trapped = TrappedTask(seed, features, trap)
        if proof := proof_of(pddl_po.loads(*trapped.texts)):
            assert trapped.least_makespan(most_states=150) is None, (seed, proof)
            assert trapped.least_makespan(copies=2, most_states=30) is None, (seed, proof)
            proofs.append(proof)
    assert seeds.is_sample or any(words in proof for proof in proofs)
    assert not any(
        re.search(r"\((start|invariant|running|passed|timed) | runs\)", p) for p in proofs
    )
