"""The job of planning without time, which sets the scheduler up only once a table asks for it."""

from functools import cached_property
from typing import TYPE_CHECKING

from pddl_po.runner.ground import GroundJob

if TYPE_CHECKING:
    from pddl_po.scheduling.searches import SchedulingJob


class UntimedJob(GroundJob):
    def __init__(self, job: GroundJob) -> None:
        super().__init__(job.analysis, job.options, job.standing)

    def scheduling(self) -> "SchedulingJob | None":
        return self._scheduling

    @cached_property
    def _scheduling(self) -> "SchedulingJob | None":
        from pddl_po.scheduling.plain_job import plain_scheduling_job

        return plain_scheduling_job(self)

    @property
    def scheduler_leads(self) -> bool:
        scheduling: SchedulingJob | None = vars(self).get("_scheduling")
        return scheduling is not None and scheduling.leads
