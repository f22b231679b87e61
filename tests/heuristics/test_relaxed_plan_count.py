from pddl_po.core.limits import Budget
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.ff import FF
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.heuristics.relaxed_plan_count import RelaxedPlanCount
from pddl_po.task.state import State
from tests.grounding import grounded

DOMAIN = """(define (domain d) (:predicates (at ?p) (road ?a ?b) (seen ?p))
  (:action go :parameters (?a ?b) :precondition (and (at ?a) (road ?a ?b))
    :effect (and (at ?b) (not (at ?a))))
  (:action look :parameters (?p) :precondition (at ?p) :effect (seen ?p)))"""
PROBLEM = """(define (problem p) (:domain d) (:objects a b c)
  (:init (at a) (road a b) (road b a) (road b c)) (:goal (and (seen a) (seen c))))"""


def test_it_counts_goals_and_then_what_the_path_has_not_passed_of_the_last_relaxed_plan():
    task, operators = grounded((DOMAIN, PROBLEM))
    heuristic, state = (
        RelaxedPlanCount(FF(RelaxedOperators(task.model), WorkMeter(Budget()))),
        State(task.model),
    )
    counts = [divmod(heuristic.estimate(state, 0, -1), 4096)]
    assert heuristic.prefers(operators["(go a b)"])
    assert not heuristic.prefers(operators["(look b)"])
    for parent, step in enumerate(["(go a b)", "(go b a)", "(look a)"]):
        state.apply(operators[step])
        counts.append(divmod(heuristic.estimate(state, parent + 1, parent), 4096))
    # `(at b)` stays passed on the way back, and is awaited again once a goal is reached.
    assert counts == [(2, 4), (2, 3), (2, 3), (1, 3)]
