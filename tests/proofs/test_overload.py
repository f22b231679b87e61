"""Four jobs of 10 on one machine do not fit into 35, however that is written."""

import pytest

import pddl_po

ONE_RUNS = "(at start (running ?j)) (at end (not (running ?j)))"
# A condition, an effect, facts for :init, and what a proof calls the machine.
MACHINES = {
    "free": ("(at start (free))", "(at start (not (free))) (at end (free))", "(free)", "(free)"),
    "busy": ("(at start (not (busy)))", "(at start (busy)) (at end (not (busy)))", "", "(busy)"),
    "counted down": (
        "(at start (> (n) 0))",
        "(at start (decrease (n) 1)) (at end (increase (n) 1))",
        "(= (n) 1)",
        "(n)",
    ),
    "counted up": (
        "(over all (<= (n) 1))",
        "(at start (increase (n) 1)) (at end (decrease (n) 1))",
        "(= (n) 0)",
        "(n)",
    ),
    "assigned": (
        "(at start (= (n) 0))",
        "(at start (assign (n) 1)) (at end (assign (n) 0))",
        "(= (n) 0)",
        "(n)",
    ),
    "setting": (
        "(at start (last ?k))",
        "(at start (not (last ?k))) (at end (last ?j))",
        "(last none)",
        "(last a)",
    ),
    "loaded": ("(over all (loaded ?j))", "", "(empty)", "(empty)"),
    "none running": ("(at start (not (exists (?o - job) (running ?o))))", ONE_RUNS, "", "running"),
    "none of its jobs running": (
        "(at start (forall (?o) (imply (listed ?o) (not (running ?o)))))",
        ONE_RUNS,
        "(listed a) (listed b) (listed c) (listed d)",
        "running",
    ),
    "derived": ("(at start (idle))", ONE_RUNS, "", "running"),
}
# A condition, an effect, facts for :init, and a goal.
DUE_DATES = {
    "at end": ("(at end (open))", "", "(open) (at DUE (not (open)))", ""),
    "over all": ("(over all (not (late)))", "", "(at DUE (late))", ""),
    "timed value": ("(at end (< (now) 1))", "", "(= (now) 0) (at DUE (= (now) 1))", ""),
    "later step": ("", "", "(open) (at DUE (not (open)))", "(forall (?j - job) (sent ?j))"),
    "reward": (
        "",
        "(when (at end (not (late))) (at end (prompt ?j)))",
        "(at DUE (late))",
        "(forall (?j - job) (prompt ?j))",
    ),
    "failure": (
        "",
        "(when (at end (late)) (at end (failed ?j)))",
        "(at DUE (late))",
        "(forall (?j - job) (not (failed ?j)))",
    ),
    "shift": ("(over all (working))", "", "(rested)", ""),
}
OTHER_PARTS = {
    "(idle)": "(:derived (idle) (forall (?o - job) (not (running ?o))))",
    "(empty)": """(:action load :parameters (?j - job) :precondition (empty)
        :effect (and (not (empty)) (loaded ?j)))
      (:action unload :parameters (?j - job) :precondition (loaded ?j)
        :effect (and (not (loaded ?j)) (empty)))""",
    "(sent": """(:action send :parameters (?j - job) :precondition (and (done ?j) (open))
        :effect (sent ?j))""",
    "(rested)": """(:durative-action shift :duration (= ?duration DUE)
        :condition (at start (rested))
        :effect (and (at start (not (rested))) (at start (working)) (at end (not (working)))))""",
}


def shop(machine="free", due_date="at end", due=35):
    condition, effect, init, last = zip(MACHINES[machine], DUE_DATES[due_date], strict=True)
    condition, effect, init = map(" ".join, (condition, effect, init))
    others = [part for cue, part in OTHER_PARTS.items() if cue in condition + init + last[1]]
    domain = f"""(define (domain shop) (:types job)
      (:predicates (todo ?j) (done ?j) (free) (busy) (last ?j) (loaded ?j) (empty) (running ?j)
        (listed ?j) (idle) (open) (late) (sent ?j) (prompt ?j) (failed ?j) (rested) (working))
      (:functions (n) (now)) {" ".join(others)}
      (:durative-action run :parameters (?j - job {"?k" * ("?k" in effect)})
        :duration (= ?duration 10) :condition (and (at start (todo ?j)) {condition})
        :effect (and (at start (not (todo ?j))) (at end (done ?j)) {effect})))"""
    problem = f"""(define (problem p) (:domain shop) (:objects a b c d - job none)
      (:init (todo a) (todo b) (todo c) (todo d) {init})
      (:goal (and (done a) (done b) (done c) (done d) {last[1]})))"""
    return pddl_po.loads(*(text.replace("DUE", str(due)) for text in (domain, problem)))


WAYS = [(machine, "at end") for machine in MACHINES] + [("free", due) for due in [*DUE_DATES][1:]]


@pytest.mark.parametrize(("machine", "due_date"), WAYS)
def test_the_proof_names_the_jobs_the_machine_and_the_window(machine, due_date):
    result = pddl_po.solve(shop(machine, due_date), node_limit=100_000)
    assert result.status == "unsolvable"
    jobs = [f" {job})" for job in "abcd"]
    for words in (*jobs, "cannot all fit", " 35", "for 40 in all", MACHINES[machine][-1]):
        assert words in result.explanation


@pytest.mark.parametrize(("machine", "due_date"), WAYS)
def test_with_room_for_all_there_is_a_plan_and_no_warning(machine, due_date):
    problem = shop(machine, due_date, due=41)
    assert not any(d.code == "unreachable-goal" for d in pddl_po.validate(problem).diagnostics)
    result = pddl_po.solve(problem, quick=True)
    assert 40 <= result.lower_bound <= result.makespan


def test_the_whole_proof_is_in_plain_words():
    assert pddl_po.solve(shop()).explanation == (
        "(run a), (run b), (run c) and (run d) cannot all fit between 0 and 35\n"
        "they need (free) one at a time, for 40 in all\n"
        "without the deadline (at 35 (not (open))), a plan ends at 40.003"
    )


def test_epsilon_is_blamed_if_the_jobs_would_just_fit_without_it():
    assert "no room for epsilon" in pddl_po.solve(shop(due=40)).explanation


def test_a_job_that_must_overlap_the_window_counts_in_part():
    """However early it starts, the long job takes 3 of the time from 9 to 18."""
    domain = """(define (domain d) (:predicates (open ?j) (done ?j)) (:functions (n) (length ?j))
      (:durative-action run :parameters (?j) :duration (= ?duration (length ?j))
        :condition (and (at start (>= (n) 1)) (over all (open ?j)))
        :effect (and (at start (decrease (n) 1)) (at end (increase (n) 1)) (at end (done ?j)))))"""
    problem = """(define (problem p) (:domain d) (:objects a b long)
      (:init (= (n) 1) (= (length a) 4) (= (length b) 4) (= (length long) 12)
        (at 9 (open a)) (at 9 (open b)) (at 18 (not (open a))) (at 18 (not (open b)))
        (open long) (at 22 (not (open long))))
      (:goal (forall (?j) (done ?j))))"""
    result = pddl_po.solve(pddl_po.loads(domain, problem))
    assert "cannot all fit between 9 and 18" in result.explanation


def test_validate_warns_of_an_overload():
    assert any("cannot all fit" in (d.hint or "") for d in pddl_po.validate(shop()).diagnostics)
