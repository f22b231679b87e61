"""The runner, on searches that follow a script."""

from collections import Counter
from itertools import islice

import pytest

from pddl_po.core.errors import LimitError, NoPlanError
from pddl_po.core.limits import Budget
from pddl_po.core.options import Options
from pddl_po.core.work_meter import WorkMeter
from pddl_po.portfolios.conditions import lacks_plan
from pddl_po.runner.amounts import doubling, earned, growing, if_, offered, scaled
from pddl_po.runner.forecast import next_turns
from pddl_po.runner.policies import by_bound, by_gain, by_share, in_order, in_rounds
from pddl_po.runner.rows import Entry, Portable, Row
from pddl_po.runner.runner import Portfolio, better_plans
from pddl_po.runner.search import Job, Outcome, Search, Standing, has_spare_time
from pddl_po.task.solution import Candidate

TURN = 10**8
RAN_OUT = Outcome("ran out")


class Script(Search):
    """Uses up its work, logs the turn, and gives or raises the next answer. The last repeats."""

    def __init__(self, job, name, answers):
        self.job, self.name, self.answers = job, name, list(answers) or [Outcome()]

    def run(self, work):
        self.job.log.append((self.name, work))
        self.job.meter.spend(work)
        answer = self.answers.pop(0) if len(self.answers) > 1 else self.answers[0]
        if isinstance(answer, Exception):
            raise answer
        return answer


def row(name, *answers, work=TURN, **settings):
    return Row(name, lambda job: Script(job, name, answers), work, **settings)


def new_job(standing=None, budget=None):
    job = Job(None, Options(), WorkMeter(budget or Budget()), standing or Standing())
    job.log = []
    return job


def plan(cost, steps=1, **more):
    return Outcome(plan=Candidate(cost, [0] * steps, None, **more))


def run(portfolio, turns=1000, job=None):
    job = job or new_job()
    search = portfolio(job)
    for _ in range(turns):
        if search.run(TURN).state == "ran out":
            break
    return job


def names(job):
    return "".join(name for name, _ in job.log)


def test_in_order_each_row_runs_until_it_leaves():
    rows = row("a", Outcome(), RAN_OUT), row("b", work=5, turns=1), row("c", when=[lambda _: False])
    assert names(run(Portfolio(in_order, *rows, row("d", RAN_OUT)))) == "aabd"


def test_restarts_double_their_work_up_to_a_most():
    job = run(
        Portfolio(in_rounds, row("a", work=doubling(1, times=2)), row("b", work=doubling(10))), 8
    )
    assert [work for _, work in job.log] == [1, 10, 2, 20, 4, 40, 4, 80]


@pytest.mark.parametrize(
    ("amount", "turns"),
    [
        (offered(times=2), [2 * TURN] * 3),
        (offered(most=7), [7] * 3),
        (scaled(10, per=lambda job: len(job.log), plus=1, least=5, most=15), [5, 11, 15]),
        (doubling(3, every=2), [3, 3, 6]),
        (growing(TURN, per=TURN, most=3 * TURN), [TURN, 2 * TURN, 3 * TURN]),
        (if_(lambda job: job.log, then=1, otherwise=2), [2, 1, 1]),
    ],
)
def test_each_kind_of_amount_sets_the_turns(amount, turns):
    assert [work for _, work in run(Portfolio(in_order, row("a", work=amount)), 3).log] == turns


def test_a_row_leaves_at_its_total_which_gains_may_raise():
    total = earned(2 * TURN, bonus=10, most=9 * TURN)
    assert names(run(Portfolio(in_order, row("a", plan(10), total=total)))) == "aa"
    assert names(run(Portfolio(in_order, row("a", plan(10), plan(9), total=total)))) == "aaaa"
    unfinished = row("a", Outcome("progressing"), Outcome(), total=0, least_turns=1)
    assert names(run(Portfolio(in_order, unfinished))) == "aa"


def test_a_table_whose_job_cannot_be_made_is_skipped():
    assert names(run(Portfolio(in_order, row("a")).on(lambda _: None))) == ""


def test_a_search_that_progresses_gets_the_same_turn_again():
    rows = row("a", Outcome("progressing"), Outcome(), work=doubling(1)), row("b", work=9)
    assert run(Portfolio(in_rounds, *rows), 4).log == [("a", 1), ("a", 1), ("b", 9), ("a", 2)]


def test_shares_divide_the_work():
    job = run(Portfolio(by_share, row("a", share=3), row("b")), 40)
    assert Counter(names(job)) == {"a": 30, "b": 10}


def test_a_method_that_gains_gets_more_turns():
    gaining = row("b", *(plan(1000 - 10 * n) for n in range(50)))
    turns = Counter(names(run(Portfolio(by_gain, row("a"), gaining), 30)))
    assert turns["b"] in range(19, 22)  # about 1% a turn, which is charged half


def test_the_search_with_the_higher_bound_gets_most_turns():
    rows = row("a", Outcome(lower_bound=1)), row("b", Outcome(lower_bound=2))
    job = run(Portfolio(by_bound, *rows), 45)
    assert (Counter(names(job)), job.standing.lower_bound) == ({"a": 5, "b": 40}, 2)


def test_a_late_row_waits_unless_no_other_is_left():
    late = row("b", RAN_OUT, joins=3 * TURN)
    assert names(run(Portfolio(by_share, row("a"), late), 6)) == "aaabaa"
    assert names(run(Portfolio(by_share, row("a", RAN_OUT), late))) == "ab"


def test_a_background_row_runs_when_it_is_due_and_keeps_no_table_alive():
    background = row("h", joins=TURN, ceiling=1 / 3, in_background=True)
    assert names(run(Portfolio(in_order, row("a", *[Outcome()] * 5, RAN_OUT), background))) == (
        "ahaahaaha"
    )


def test_when_the_task_shrinks_the_searches_start_again():
    rows = row("a", plan(9), plan(8)), row("p", Outcome("shrunk"), work=1, turns=1)
    assert run(Portfolio(in_rounds, *rows), 3).standing.best.cost == 9


def test_a_table_ends_when_the_bound_meets_the_best_plan():
    prover = row("p", *(Outcome(lower_bound=bound) for bound in (3, 4, 5, 6)))
    job = run(Portfolio(in_rounds, row("a", plan(7), plan(5), plan(6)), prover))
    assert (names(job), job.standing.is_settled, job.standing.best.cost) == ("apapap", True, 5)


def test_of_equally_cheap_plans_the_shorter_is_kept_under_its_first_finder():
    rows = row("a", plan(5, 3, found_by="ua"), plan(5, 2), plan(5, 4), RAN_OUT)
    best = run(Portfolio(in_order, rows)).standing.best
    assert (len(best.operators), best.found_by) == (2, "ua")


def test_each_cheaper_plan_is_handed_on_before_the_next_turn_of_any_table():
    job = new_job()
    inner = Portfolio(in_order, row("a", plan(9), plan(9), plan(7), Outcome()))
    plans = better_plans(Portfolio(in_order, Row("inner", inner))(job), job.standing)
    assert [(found.cost, len(job.log)) for found in islice(plans, 2)] == [(9, 1), (7, 3)]


@pytest.mark.parametrize("end", [NoPlanError("none"), Outcome("exhausted")])
def test_the_end_of_a_rewrite_proves_nothing_of_the_original(end):
    def rewritten(job):
        inner = new_job(Standing(job.standing, proves=False))
        return Portfolio(in_rounds, row("a", Outcome(lower_bound=9), end), row("b"))(inner)

    job = run(Portfolio(in_order, Row("rewritten", rewritten), row("c", RAN_OUT)))
    assert (names(job), job.standing.is_settled, job.standing.lower_bound) == ("c", False, None)


def test_a_proof_on_the_task_itself_ends_everything():
    with pytest.raises(NoPlanError):
        run(Portfolio(in_rounds, row("a", NoPlanError("none")), row("b")))


def test_a_limit_of_one_search_ends_only_that_one_once_there_is_a_plan():
    failing = row("b", LimitError("too many digits"))
    job = run(Portfolio(in_rounds, row("a", plan(5)), failing), 4)
    assert (names(job), job.standing.reason) == ("abaa", "too many digits")
    with pytest.raises(LimitError):
        run(Portfolio(in_rounds, row("a"), failing, when=[lacks_plan]))


@pytest.mark.parametrize(("elapsed", "turns"), [(9, "a"), (11, "")])
def test_improving_stops_at_a_third_of_the_time_limit(elapsed, turns, monkeypatch):
    monkeypatch.setattr(Budget, "elapsed", elapsed)
    job = new_job(budget=Budget(30))
    assert (
        names(run(Portfolio(in_order, row("a", RAN_OUT, when=[has_spare_time])), job=job)) == turns
    )


def test_the_forecast_leaves_out_a_row_until_its_delay_is_over():
    job = new_job()
    start = Portable("state_space.searches.greedy:Restarted")
    early, late = Row("early", start, TURN), Row("late", start, TURN, joins=3 * TURN)
    entries = [Entry(early, job), Entry(late, job)]
    turns = list(islice(next_turns(entries, in_rounds, entries[0], TURN), 4))
    assert [turn.search is entries[1].search for turn in turns] == [False, False, True, True]
