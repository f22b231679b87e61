import pytest

import pddl_po
from pddl_po.backends import BACKENDS, Backend
from pddl_po.model.features import Feature
from pddl_po.runner.search import Outcome, each_turn
from tests.extending.models import BAKING, ONE_LOAF
from tests.extending.test_a_backend import each_action_once


@pytest.mark.parametrize("state", ["ran out", "exhausted"])
def test_a_backend_may_be_a_bare_search(state, monkeypatch):
    search = each_turn(lambda job, work: each_action_once(job, work)._replace(state=state))
    monkeypatch.setitem(BACKENDS, "bare", Backend(search, takes=(Feature.TIME,)))
    result = pddl_po.solve(pddl_po.loads(BAKING, ONE_LOAF), "bare", time_limit=10)
    assert (result.status, result.backend, len(result.plan.steps)) == ("solved", "bare", 3)


def test_a_bare_search_that_never_ends_is_stopped_at_the_time_limit(monkeypatch):
    search = each_turn(lambda job, work: Outcome("paused"))
    monkeypatch.setitem(BACKENDS, "bare", Backend(search, takes=(Feature.TIME,)))
    result = pddl_po.solve(pddl_po.loads(BAKING, ONE_LOAF), "bare", time_limit=0.1)
    assert result.status == "limit"
    assert "time limit" in result.explanation
