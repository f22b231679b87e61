import pddl_po
from pddl_po.backends import BACKENDS, Backend
from pddl_po.model.features import Feature
from pddl_po.model.solution import Solution
from pddl_po.runner.policies import in_order
from pddl_po.runner.rows import Row
from pddl_po.runner.runner import Portfolio
from pddl_po.runner.search import Outcome, each_turn
from tests.extending.models import BAKING, ONE_LOAF


def each_action_once(job, work):
    actions = job.problem.domain.actions.values()
    times = [(100 * n, action.timing.bounds[0].expression) for n, action in enumerate(actions)]
    plan = Solution([(action.name,) for action in actions], times=times)
    return Outcome("ran out", job.candidate(plan, cost=sum(times[-1])))


ONCE = Backend(Portfolio(in_order, Row("once", each_turn(each_action_once))), takes=(Feature.TIME,))


def test_a_backend_that_takes_time_is_run(monkeypatch):
    monkeypatch.setitem(BACKENDS, "once", ONCE)
    result = pddl_po.solve(pddl_po.loads(BAKING, ONE_LOAF), "once")
    assert result.backend == "once"
    # No other backend would sweep, which serves no goal.
    assert {step.action for step in result.plan.steps} == {"knead", "bake", "sweep"}
