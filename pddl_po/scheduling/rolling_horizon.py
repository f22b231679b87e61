"""A rolling horizon: the list scheduler's relaxation sees only the next jobs, so it stays quick."""

from math import ceil, inf

from pddl_po.scheduling.objects import JobsAndResources
from pddl_po.scheduling.timed_ff import TimedFF

_VISIBLE_JOBS = 128
_VISIBLE_OPERATORS = 60_000
_FEWEST_RESOURCES = 4  # of each kind stay visible


class RollingHorizon:
    """Hides later jobs until earlier ones are done, and on a large task the busiest resources.

    It also corrects the relaxation. A resource that proved slower than estimated, as when it had
    to recharge first, is shown as free that much later, until it is given a job.
    """

    def __init__(self, times: TimedFF, objects: JobsAndResources, resource_kinds: set[int]) -> None:
        self._times, self._objects, self._kinds = times, objects, resource_kinds
        self._share = _VISIBLE_OPERATORS / max(objects.model.pre.count, 1)  # of the resources
        self._shown: dict[int, float] = {}  # each object's delay in the relaxation; inf hides it

    def restart(self, jobs: list[int]) -> None:
        """Take the objects that the open goals are about, in the order in which to show them."""
        kind = self._objects.kind
        self._delays: dict[int, float] = {}
        self._busy_until: dict[int, float] = {}
        self._pools: list[list[int]] = []  # the resources of each kind, if some are to be hidden
        self.show_all()
        self._hidden_jobs = [j for j in jobs if kind[j] not in self._kinds][_VISIBLE_JOBS:][::-1]
        for job in self._hidden_jobs:
            self._show(job, inf)
        if self._share < 1:
            self._pools = [[r for r, k in enumerate(kind) if k == each] for each in self._kinds]
        self._choose_resources()

    def show_all(self) -> bool:
        """Hide nothing from now on. Tell whether anything was hidden."""
        was_hiding = inf in self._shown.values()
        self._hidden_jobs, self._pools = [], []
        for number in list(self._shown):
            self._show(number, self._delays.get(number, 0))
        return was_hiding

    def delay(self, resources: frozenset[int], lateness: float) -> None:
        for resource in resources:
            self._delays[resource] = self._delays.get(resource, 0) + lateness
            self._show(resource, self._delays[resource])
        self._choose_resources()

    def note_job(self, resources: frozenset[int], end: float) -> None:
        """Record that these resources work on a job until `end`, and show one more job."""
        for resource in resources:
            self._delays[resource], self._busy_until[resource] = 0, end
            self._show(resource, 0)
        if self._hidden_jobs:
            self._show(self._hidden_jobs.pop(), 0)
        self._choose_resources()

    def _choose_resources(self) -> None:
        """Of each kind, show those that are free first, and hide the others."""
        delays = self._delays
        for pool in self._pools:
            pool.sort(key=lambda each: self._busy_until.get(each, 0) + delays.get(each, 0))
            count = max(ceil(len(pool) * self._share), _FEWEST_RESOURCES)
            for place, resource in enumerate(pool):
                self._show(resource, delays.get(resource, 0) if place < count else inf)

    def _show(self, number: int, delay: float) -> None:
        if self._shown.get(number, 0) != delay:
            self._shown[number] = delay
            self._times.delay_atoms(self._objects.atoms[number], delay)
