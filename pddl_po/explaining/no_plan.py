"""`explain` without a plan or a question: find a plan, or else all that stands in its way."""

from contextlib import suppress
from math import inf

from pddl_po.core.errors import LimitError, NoPlanError
from pddl_po.core.limits import OUT_OF_PATIENCE, Budget
from pddl_po.core.options import Options
from pddl_po.explaining.deadlines import deadlines_of
from pddl_po.explaining.diagnosis import TIMELESS, Diagnosis
from pddl_po.explaining.goal_conflicts import Kept
from pddl_po.explaining.probes import BRIEF
from pddl_po.explaining.would_do import Loosening
from pddl_po.model.problem import Problem
from pddl_po.plans.answer import Answer, Conflict
from pddl_po.plans.result import Result, Stats
from pddl_po.solving.partial import PartialRun
from pddl_po.solving.run import Run

# The work for each part of the answer where there is no time limit to share: some seconds.
PATIENCE = 800_000_000
_WITHOUT_DEADLINES = 5  # times that for a plan, as a long search is then likelier to end well
_HEAD_START = 2 * BRIEF  # of the search for a plan, which mostly finds one by then
_FOR_FURTHER_CONFLICTS = 5 * BRIEF
_EFFORT, _FOR_TIGHTENING = 4, 2


class PlanOrConflicts:
    """The search for a plan takes turns with one for a conflict, which may end far sooner."""

    def __init__(self, problem: Problem, options: Options, budget: Budget) -> None:
        self._problem, self._options, self._budget = problem, options, budget
        self._diagnosis = Diagnosis(problem, options, _EFFORT)
        self._probes = self._diagnosis.probes
        self._work = PATIENCE if budget.seconds is None else inf
        self._has_plan = False

    def search(self) -> Result:
        """Half of any time limit is left for the answer."""
        patience = PATIENCE * (1 if deadlines_of(self._problem) else _WITHOUT_DEADLINES)
        self._searching = self._budget.aside(1 / 2)
        self._searching.renew_spare_time(2 / 3)
        options = self._options._replace(patience=None if self._budget.seconds else patience)
        run = Run(self._problem, options, self._searching, self._problem.diagnostics)
        run.meanwhile = self._look_for_conflict
        return next(run.results())

    def _look_for_conflict(self, work: int) -> None:
        if work < _HEAD_START or self._has_plan:
            return
        with self._probes.allowed(self._searching):
            if not self._probes.work and (proof := self._probes.refutation(self._problem)):
                raise NoPlanError(causes=proof._causes)
        conflicts = self._diagnosis.conflicts
        if len(self._diagnosis.goals.all) < 2:
            return
        # Small tasks must not wait for the turns of a search that cannot end.
        due = work // 3 + min(10 * work, 100 * BRIEF) - self._probes.work
        with self._probes.allowed(self._searching, due):
            if (conflict := conflicts.first_proved()) is not None:
                raise NoPlanError(causes=self._diagnosis.causes_of(conflict))
            self._has_plan = True

    def answer(self, failure: Result) -> Answer:
        """Explain a result of `search` that has no plan."""
        goals, conflicts = self._diagnosis.goals, self._diagnosis.conflicts
        if failure.status == "unsolvable" and not conflicts.is_proved(goals.all):
            conflicts.note_proof(goals.all, failure._causes)
        if self._searching.reached != "memory":
            self._find_conflicts(failure)
        found = conflicts.doubted()
        proved = [kept for kept in found if conflicts.is_proved(kept)]
        if proved and failure.status == "limit":
            failure.status, failure._causes = "unsolvable", (*self._diagnosis.causes_of(proved[0]),)
        answer = Answer.of(failure)
        answer._topic, answer.complete = "conflicts", conflicts.is_complete
        ranks = {text: rank for rank, text in enumerate(goals.in_order(goals.all))}
        found.sort(key=lambda kept: (len(kept), sorted(map(ranks.__getitem__, kept))))
        answer.conflicts = tuple(Conflict(goals.written(k), k in proved) for k in found)
        if not any(cause.kind in TIMELESS for cause in failure._causes):
            loosening = Loosening(self._problem, self._probes)
            with self._probes.allowed(self._budget.aside(1 / 2), self._work):
                loosening.search()
            with self._probes.allowed(self._budget.aside(1 / 2), _FOR_TIGHTENING * self._work):
                loosening.tighten()
            answer.would_do = tuple(loosening.found)
        self._name_most(answer, conflicts.most_reached())
        words = failure.explanation or ""
        if self._searching.reached == "time":
            words = "no plan was found in half of the time limit"
        elif words == OUT_OF_PATIENCE:
            words += "; give it a time limit to search for longer"
        answer.explanation = self._diagnosis.text(failure._causes, words, self._budget.aside())
        answer.stats = Stats(self._budget)
        return answer

    def _find_conflicts(self, failure: Result) -> None:
        conflicts = self._diagnosis.conflicts
        budget = self._budget.aside(9 / 10)
        with self._probes.allowed(budget, self._work), suppress(LimitError):
            if failure.status == "unsolvable" and not conflicts.found:
                for goal in self._diagnosis.goals.out_of_reach(budget):
                    conflicts.note_lost(goal)
            if not conflicts.doubted():
                conflicts.first()
        conflicts.patience = _FOR_FURTHER_CONFLICTS
        with self._probes.allowed(self._budget.aside(1 / 3), self._work):
            conflicts.find_all()

    def _name_most(self, answer: Answer, most: Kept | None) -> None:
        """Where the list of conflicts was cut short, `--partial` may well reach more."""
        goals, conflicts = self._diagnosis.goals, self._diagnosis.conflicts
        is_fewest = conflicts.is_complete and all(each.proved for each in answer.conflicts)
        if not is_fewest and goals.all and all(each.goals for each in answer.conflicts):
            options = self._options._replace(quick=True, patience=PATIENCE // 4)
            search = PartialRun(goals.hard(frozenset()), options, self._budget.aside(2 / 3), ())
            if (plan := next(search.results()).plan) and plan._shortfall:
                is_fewest = plan._shortfall.is_fewest
                most = max(most or frozenset(), goals.all.difference(plan._unreached), key=len)
        answer._given_up = goals.written(goals.all - (most or frozenset()))
        answer._goal_count, answer._is_fewest = len(goals.all), is_fewest
