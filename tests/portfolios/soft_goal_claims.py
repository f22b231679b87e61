"""What each row of portfolios/soft_goals.py brings about. Most are shown with their rivals off."""

from functools import partial

import pddl_po
from tests.constraints.problems import Errands, OptionalTour, tower, wishing
from tests.measure.rows import without
from tests.scheduling.habits import instant
from tests.scheduling.problems import texts

SEARCHES = (
    "settle the soft goals",
    "try all goals",
    "all goals for ever",
    "anneal the soft goals",
    "schedule optional jobs",
    "cheaper steps",
    "cheaper steps for ever",
    "proof of the best trade",
)
# No place pays for the way there and back by itself.
FAR_TOUR = OptionalTour(30, seed=1, prize=18)


def best(task_texts, *rows, anytime=False, nodes=3000, off=()):
    """Return the last result, with only these of the SEARCHES."""
    problem = pddl_po.loads(*task_texts)
    with without(*off, *set(SEARCHES).difference(rows)):
        if anytime:
            return list(pddl_po.solve_anytime(problem, node_limit=nodes))[-1]
        return pddl_po.solve(problem, node_limit=nodes)


def gains(task_texts, *rows, **options):
    first = pddl_po.solve(pddl_po.loads(*task_texts), quick=True)
    return first.plan and best(task_texts, *rows, **options).cost < first.cost


def entrance_fee():
    """Only both jobs together make up for it."""
    actions = instant("enter", "", "", "(free) (increase (total-cost) 3)")
    actions += instant("do", "?j", "(free)", "(done ?j)")
    goals, fines = wishing([("(done a)", 2), ("(done b)", 2)])
    return texts(actions, "ab", [], goals, f"minimize (+ (total-cost) {fines})")


def rewarded_violation():
    goals, fines = wishing([("(todo a)", 3)])
    action = instant("do", "?j", "(todo ?j)", "(not (todo ?j))")
    return texts(action, "a", ["(todo a)"], goals, f"maximize {fines}")


def improves_first_list(other, **options):
    schedule = partial(best, OptionalTour(14, 3, prize=40).texts(), "schedule optional jobs")
    first = schedule(off=["optional jobs briefly"])
    return schedule(off=[other], **options).cost < first.cost


SURE_TOUR = OptionalTour(9, seed=0, prize=1000).texts()
CLAIMS = {
    "plan for the hard goal": lambda: best(entrance_fee()).plan,
    "sure fines": lambda: best(tower(2, 0), anytime=True).proved_optimal,
    "settle the soft goals": lambda: gains(entrance_fee(), "settle the soft goals"),
    "try all goals": lambda: gains(entrance_fee(), "try all goals"),
    "all goals for ever": lambda: gains(entrance_fee(), "all goals for ever", anytime=True),
    "proof of the best trade": lambda: (
        best(
            entrance_fee(),
            "anneal the soft goals",
            "proof of the best trade",
            anytime=True,
            nodes=20_000,
        ).proved_optimal
    ),
    "brief trading": lambda: gains(Errands(4, "within").texts(), "anneal the soft goals"),
    "trading for ever": lambda: gains(entrance_fee(), "all goals for ever", anytime=True),
    "cheaper steps": lambda: gains(SURE_TOUR, "cheaper steps"),
    "cheaper steps for ever": lambda: gains(SURE_TOUR, "cheaper steps for ever", anytime=True),
    "first optional jobs": lambda: gains(FAR_TOUR.texts(), "schedule optional jobs"),
    "optional jobs briefly": lambda: improves_first_list("optional jobs for ever"),
    "optional jobs for ever": lambda: improves_first_list("optional jobs briefly", anytime=True),
    "trade with gains": lambda: best(rewarded_violation()).cost == 3,
}
