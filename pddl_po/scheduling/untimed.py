"""Share the work of a task without time: of equally cheap plans, seek the fewest stages.

Each step is scheduled as if it took one unit of time, so the makespan counts the stages.
"""

from functools import cached_property

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.numbers import Number
from pddl_po.rewrites.durative.move_kinds import WHOLE
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.search import Outcome
from pddl_po.scheduling import slots
from pddl_po.scheduling.list_scheduling import ListScheduler, Rule
from pddl_po.scheduling.objects import JobsAndResources
from pddl_po.scheduling.passes import Passes
from pddl_po.scheduling.reassignment import Reassignment
from pddl_po.scheduling.scheduler import Scheduler
from pddl_po.scheduling.timed_ff import TimedFF
from pddl_po.task import literals
from pddl_po.task.numeric import COST, variables_of
from pddl_po.task.solution import Candidate
from pddl_po.task.state import State

STAGE = 1000.0  # in ticks
_STAGES_PER_STEP = 1000  # a step of average cost weighs this many stages, so that cost comes first
_MOST = 100_000  # a step counts as at most this many times the average cost
_GREED = 1.2  # above A*'s 1, so that it does not try all orders of two resources' steps


class UnitMoves:
    """A MoveSource in which steps that interfere keep their order, much as in a deordering."""

    def __init__(self, analysis: Analysis, average_cost: Number) -> None:
        self._model, self._numbers = analysis.relevance.model, analysis.reduced_numbers
        self.scheduler = Scheduler(self._model.atom_count, 0.0, analysis.meter)
        self.literal_operators: dict[int, int] = {}
        sizes = (min(max(cost, 0), _MOST * average_cost) for cost in analysis.task.class_costs)
        self.class_prices = [STAGE * _STAGES_PER_STEP * float(s / average_cost) for s in sizes]

    def describe(self, operator: int, state: State) -> tuple[int, bool]:
        model = self._model
        read, written = model.pre.row(operator), model.effects.row(operator)
        for conditional in model.conditionals_of(operator):
            read += model.conditions.row(conditional)
            written.append(model.outcome.at(conditional))
        uses = [(literals.atom(literal), slots.TESTED) for literal in read]
        uses += [(literals.atom(x), slots.ADDED + literals.is_negative(x)) for x in written]
        if self._numbers is not None:
            constraints, effects = self._numbers.constraints, self._numbers.effects[operator]
            parts = [constraints[a].expression for a, _ in uses if a in constraints]
            parts += [effect.amount for effect in effects]
            first = model.atom_count
            uses += [(first + v, slots.TESTED) for part in parts for v in variables_of(part)]
            uses += [
                (first + effect.variable, slots.ADDED if effect.is_additive else slots.SET)
                for effect in effects
                if effect.variable != COST
            ]
        waits, marks = slots.slot_rows([(slots.SLOTS_PER_SUBJECT * s, kind) for s, kind in uses])
        action = self.scheduler.add_action(slots.ActionSlots(start_waits=waits, end_marks=marks))
        price = self.class_prices[model.cost_class.at(operator)]
        return self.scheduler.add_move(action, WHOLE, STAGE, STAGE, price), False


class SharingJob(GroundJob):
    """`count_stages` must run on each new best plan, before `schedule` or `reassign` does."""

    def __init__(self, job: GroundJob, objects: JobsAndResources) -> None:
        super().__init__(job.analysis, job.options, job.standing)
        self._objects = objects
        moves = UnitMoves(job.analysis, job.best.average_cost)
        self._times = TimedFF(job.model, moves, [STAGE] * len(moves.class_prices), [])
        self._times.learn_fixed_facts(moves.class_prices)
        self._scheduler = ListScheduler(job, self._times, objects)
        self.passes = Passes(self, self._scheduler, _GREED, self._worth, self._measured)

    def count_stages(self, _: int) -> Outcome:
        return Outcome(plan=self._with_stages(self.best))

    def schedule(self, work: int) -> Outcome:
        return self.passes.run(work)

    def reassign(self, work: int) -> Outcome:
        stop, best = self.meter.work + work, self.best
        while self.meter.work < stop and best.operators:
            if (traded := self._reassignment.neighbour(best.operators)) is not None:
                best = min(self._with_stages(self.candidate(traded)), best, key=lambda p: p.rank)
                if best.rank < self.best.rank:
                    break
        return Outcome(plan=best)

    @cached_property
    def _reassignment(self) -> Reassignment:
        return Reassignment(self.analysis, self._objects, self.options.seed)

    def _worth(self) -> float:
        return sum(map(self._times.price_of, self.best.operators)) + STAGE * (self.best.stages or 0)

    def _measured(self, operators: list[int]) -> Candidate:
        return self._with_stages(self.tidied(operators))

    def _with_stages(self, plan: Candidate) -> Candidate:
        self.passes.interrupt()
        self._scheduler.restart(Rule(0, 0), [plan.operators])
        return plan._replace(stages=round(self._scheduler.makespan / STAGE))
