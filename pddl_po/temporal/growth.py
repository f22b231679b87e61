"""Keep more preferences: a large neighbourhood search over which of them a plan waives.

A relaxed plan takes each preference to be within reach, so a search for all at once gets lost. A
try therefore waives all that the plan has given up but a few, and looks for a way to keep those.
"""

from math import inf
from random import Random

from pddl_po.runner.search import Outcome, Search
from pddl_po.task.solution import Candidate
from pddl_po.temporal.searches import SnapJob, random_settings, remainder

_NODES, _NODES_PER_STEP = 100, 10  # for a try, which now and then gets a multiple
_MOST_MULTIPLE = 64
_FRESH_SHARE = 0.3  # of tries that keep none of the plan's steps
_SWAP_SHARE = 0.4  # of tries that may also give up some of what the plan keeps
_INSISTING_SHARE = 0.5  # of tries that may not waive again what they are to keep
_PATIENCE = 20  # tries without a gain, after which a worse plan may be the next to grow


class Growth(Search):
    def __init__(self, job: SnapJob) -> None:
        assert job.task.waiving is not None
        self._job, self._prices = job, job.task.waiving.prices
        self._plan: Candidate | None = None
        self._best: Candidate | None = None  # the rewrite's, when it was last looked at
        self._tries = self._failures = 0

    def run(self, work: int) -> Outcome:
        job = self._job
        if job.standing.best is not self._best:
            self._plan = self._best = job.standing.best
        self._tries += 1
        plan = self._try(work)
        self._failures += 1
        if plan and (not self._plan or plan.cost <= self._plan.cost or self._failures > _PATIENCE):
            if not self._plan or plan.cost != self._plan.cost:
                self._failures = 0
            self._plan = plan
        return Outcome(plan=plan)

    def _try(self, work: int) -> Candidate | None:
        task, random, old = self._job.task, self._job.random, self._plan
        prefix, wanted = self._prefix(old, random) if old else (list(self._prices), [])
        barred = wanted if random.random() < _INSISTING_SHARE else []
        task.heuristic.bar(barred, True)
        task.search.restart(prefix, random_settings(random), inf, True)
        steps = len(old.operators) if old else len(prefix)
        multiple = min(self._tries & -self._tries, _MOST_MULTIPLE)
        task.search.run(work, (_NODES + _NODES_PER_STEP * steps) * multiple)
        task.heuristic.bar(barred, False)
        plan = task.take_plan()
        return plan and (task.tidied(plan.operators) or plan)

    def _prefix(self, plan: Candidate, random: Random) -> tuple[list[int], list[int]]:
        """Return how a try begins, and the waivers that it is to do without."""
        prices = self._prices
        waived = list(dict.fromkeys(o for o in plan.operators if o in prices))
        kept = sorted(prices.keys() - waived)
        wanted: set[int] = set()
        if waived:
            count = round(len(waived) ** random.random() ** 2)
            wanted.update(random.choices(waived, [prices[o] for o in waived], k=count))
        if kept and random.random() < _SWAP_SHARE:
            waived += random.sample(kept, round(len(kept) ** random.random() ** 2))
        steps = [] if random.random() < _FRESH_SHARE else remainder(plan, random)
        prefix = [o for o in waived if o not in wanted] + [o for o in steps if o not in prices]
        return prefix, sorted(wanted)
