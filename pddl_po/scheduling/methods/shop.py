"""A task as the scheduler sees it: jobs with their recipes, and a decoder for lists of modes."""

from functools import cached_property

from pddl_po.core.containers import IntList, Rows
from pddl_po.core.work_meter import WorkMeter
from pddl_po.scheduling.decoding.decoder import Decoder
from pddl_po.scheduling.decoding.profiles import Profiles
from pddl_po.scheduling.decoding.timetable import Timetable
from pddl_po.scheduling.decoding.values import Values
from pddl_po.scheduling.methods.recipes import RecipeFinder
from pddl_po.scheduling.structure.activities import Activities
from pddl_po.scheduling.structure.codes import TOUCH_SIZE
from pddl_po.scheduling.structure.connectors import Connectors
from pddl_po.scheduling.structure.formulas import Formulas
from pddl_po.scheduling.structure.modes import Modes
from pddl_po.scheduling.structure.ownership import Ownership
from pddl_po.scheduling.structure.pools import Pools
from pddl_po.scheduling.structure.roots import RootFinder
from pddl_po.scheduling.structure.statement import Statement, UnschedulableError
from pddl_po.task import literals
from pddl_po.task.numeric import COST, constant_of

_WORK_PER_LITERAL = 60  # of the task, to read its structure
_RECIPES_IN_ALL, _FEWEST_RECIPES, _MOST_RECIPES = 10_000, 64, 250  # the last two for each job
_RECIPE_WORK = 3000  # for each stage of a job
_FAILURE = 1e4  # in typical steps
_LATENESS, _TARDINESS = 3.0, 0.1  # the typical steps that it weighs to be late by one's length
_MOST_TARDINESS = 2  # in lengths of a typical step
_TIES = 2e-4  # if a unit of time costs less, it only breaks ties


class Shop:
    """The recipes of job j are the rows of `recipes` from first_recipe[j] on, in sorted order.

    Its best guess is the row usual_recipe[j]. An optional job has an empty recipe too.
    The row way_out[j] has only waivers, which give the job up. It is -1 if there is none.
    Making one raises UnschedulableError if the task does not fall into jobs.
    """

    def __init__(self, statement: Statement, meter: WorkMeter) -> None:
        self.statement, self.meter = statement, meter
        model = statement.model
        meter.spend(_WORK_PER_LITERAL * (model.pre.size + model.effects.size + model.outcome.size))
        self.formulas = formulas = Formulas(statement)
        goal_leaves = (formulas.leaves.row(literals.atom(goal)) for goal in model.goal.to_list())
        if not all(statement.timed.keys().isdisjoint(leaves) for leaves in goal_leaves):
            raise UnschedulableError
        self.pools = Pools(statement, formulas)
        self.activities = activities = Activities(statement, formulas, self.pools)
        meter.budget.check()
        classes = enumerate(model.cost_class.to_list() if statement.waivers else ())
        self._waivers = waivers = {
            o for o, own in classes if statement.actions[own] in statement.waivers
        }
        roots = RootFinder(activities, formulas, waivers).jobs()
        ownership = Ownership(activities, roots, waivers, list(statement.shared))
        self.jobs = ownership.jobs
        if not self.jobs:
            raise UnschedulableError
        self.modes = Modes(activities, ownership, Connectors(activities, ownership))
        meter.budget.check()
        values = Values(statement, formulas, activities)
        self.timetable = Timetable(
            values, Profiles(activities, self.pools.pools), statement.gap, statement.scale
        )
        self.modes.prefer(
            [mode for mode in range(self.modes.count) if self._has_soft_deadline(mode)]
        )
        self._find_recipes()
        self.decoder = Decoder(self.modes, self.timetable, meter)
        self.decoder.is_monotonic = min(activities.cost) >= 0 and all(
            (constant_of(effect.amount) or -1) > 0
            for effect in formulas.effects
            if effect.variable == COST
        )
        self._measure()

    def _has_soft_deadline(self, mode: int) -> bool:
        """Then it is never better to take its fallback, as it does not wait for a window."""
        if self.modes.fallback.at(mode) < 0:
            return False
        operator, timed = self.modes.example(mode), self.statement.timed
        variables = set(self.activities.timed.row(operator)[::3]) - self.only_avoided
        has_one_change = all(len(timed[variable].changes) == 1 for variable in variables)
        duration = self.activities.duration[operator]
        return has_one_change and self.timetable.windows.earliest(operator, duration) == 0

    @cached_property
    def only_avoided(self) -> set[int]:
        """The timed subjects that steps keep clear of, but do not read."""
        return {subject for each in self.statement.avoided.values() for subject, _ in each}

    def _find_recipes(self) -> None:
        waivers = self._waivers
        finder = RecipeFinder(self.modes, self.timetable)
        most = min(max(_RECIPES_IN_ALL // len(self.jobs), _FEWEST_RECIPES), _MOST_RECIPES)
        work = _RECIPE_WORK * min(self.modes.job.size // len(self.jobs) + 10, 500)
        self.recipes, self.first_recipe, self.usual_recipe = Rows(), IntList([0]), IntList()
        self.way_out = IntList()
        for number, job in enumerate(self.jobs):
            found = finder.recipes(number, job.literals, most, work) + [()] * job.is_optional
            self.meter.spend(finder.work + 3000 * len(found))
            if not found:
                raise UnschedulableError
            ordered = sorted(set(found))
            outs = [r for r in found if r and waivers.issuperset(map(self.modes.stage_example, r))]
            usual = next((recipe for recipe in found if recipe not in outs), found[0])
            self.usual_recipe.push(self.recipes.count + ordered.index(usual))
            self.way_out.push(self.recipes.count + ordered.index(outs[0]) if outs else -1)
            for recipe in ordered:
                self.recipes.append(recipe)
            self.first_recipe.push(self.recipes.count)

    def _measure(self) -> None:
        """Find the `length` and the `price` of a typical step, which the weights go by."""
        activities, modes = self.activities, self.modes
        usual = [s for recipe in self.usual_recipe.to_list() for s in self.recipes.row(recipe)]
        self.size = len(usual)  # about the length of a list
        # A recipe for a preference that cannot be kept may repeat a few steps very often.
        width = min(self.size, activities.count) if self._waivers else self.size
        self.near_pairs = self.size * min(width, 100)  # of entries, which a move might swap
        if self.size < (2 if self.statement.busy is None else 1):
            raise UnschedulableError
        time = sum(activities.duration[modes.stage_example(stage)] for stage in usual)
        self.length = max(time / self.size, 1.0)
        if self.length == 1 and self.statement.gap:  # the durations depend on the state
            self.length = self.statement.scale
        costs = [abs(cost) for cost in self.statement.costs if cost]
        if any(effect.variable == COST for effect in self.formulas.effects):
            costs = costs or [1.0]
        self.price = max(sum(costs) / max(len(costs), 1), activities.time_weight * self.length)
        # A waiver may be far dearer than all else, and must not hide the small gains.
        classes = zip(self.statement.costs, self.statement.actions, strict=True)
        own = [
            abs(cost) for cost, action in classes if cost and action not in self.statement.waivers
        ]
        self.own_price = self.price
        if self.statement.waivers and (
            own or activities.time_weight * self.statement.scale > _TIES
        ):
            price = max(sum(own) / max(len(own), 1), activities.time_weight * self.length)
            self.own_price = min(self.price, price)

    def restart(self, gap: float, work: int) -> None:
        """Empty the decoder, allow it so much work, and have it score without guidance."""
        decoder, per_tick = self.decoder, self.price / self.length
        decoder.stop = self.meter.work + work
        decoder.rewind(0)
        decoder.forget_best()
        self.timetable.set_gap(gap)
        decoder.failure_weight = _FAILURE * self.price
        decoder.late_weight, decoder.tardy_weight = _LATENESS * per_tick, _TARDINESS * per_tick
        decoder.most_tardiness = _MOST_TARDINESS * self.length
        decoder.cost_weight, decoder.flow_weight, decoder.overrun_weight = 1.0, 0.0, 0.0

    def guide(self, flow: float, overrun: float, share: float, makespan: float) -> None:
        """Also weigh the mean end, and the work that is done after a share of a makespan.

        Where only deadlines give time a price, it is taken to have that of a typical step.
        """
        per_tick = self.activities.time_weight
        if self.statement.timed and 100 * per_tick * self.length < self.own_price:
            per_tick = self.own_price / self.length
        self.decoder.flow_weight = flow * per_tick / self.size
        self.decoder.overrun_weight = overrun * per_tick / (self.length * self.size * (1 - share))
        self.timetable.target = share * makespan

    def is_job_shop(self) -> bool:
        """Tell whether only the makespan counts, and steps share only machines that they lock."""
        activities, modes = self.activities, self.modes
        if self.pools.pools or self.pools.budgets or self.statement.timed or not self.statement.gap:
            return False
        if self.statement.busy is not None:
            return False
        for mode in self.used_modes:
            operator = modes.example(mode)
            if operator in self._waivers:  # which take no time, so they do not bear on the order
                continue
            if activities.cost[operator] or activities.duration_update[operator] >= 0:
                return False
            shared = self.contested(mode)
            if modes.place.at(mode) >= 0 or shared not in ([], [modes.resource.at(mode)]):
                return False
            if shared and activities.is_change(activities.touch(operator, shared[0])):
                return False
        return True

    def variables(self, mode: int) -> list[int]:
        return self.activities.touches.row(self.modes.example(mode))[::TOUCH_SIZE]

    def contested(self, mode: int) -> list[int]:
        """Return its shared variables, but for tallies, to which steps only add."""
        activities, operator = self.activities, self.modes.example(mode)
        shared = (v for v in self.variables(mode) if self.modes.ownership.owner[v] < 0)
        return [v for v in shared if activities.waits_for_changes(activities.touch(operator, v))]

    def waivers_of(self, job: int) -> list[int]:
        """Return the modes of its way out, if it has one."""
        stages = self.recipes.row(recipe) if (recipe := self.way_out.at(job)) >= 0 else []
        return [self.modes.siblings.row(stage)[0] for stage in stages]

    def recipes_of(self, job: int) -> range:
        return range(self.first_recipe.at(job), self.first_recipe.at(job + 1))

    @cached_property
    def resource_count(self) -> int:
        return len(set(map(self.modes.resource.at, self.used_modes)))

    @cached_property
    def has_places(self) -> bool:
        """Whether some step needs a place, or a set-up."""
        return any(self.modes.place.at(mode) >= 0 for mode in self.used_modes)

    @cached_property
    def is_project(self) -> bool:
        """Whether it has pools that are always given back, and no time but that of its steps."""
        is_given_back = list(self.activities.taken) == list(self.activities.returned)
        return bool(self.pools.pools) and is_given_back and not self.statement.timed

    @cached_property
    def stages(self) -> list[int]:
        """Those that are in some recipe."""
        rows = map(self.recipes.row, range(self.recipes.count))
        return sorted({stage for row in rows for stage in row})

    @cached_property
    def used_modes(self) -> list[int]:
        return [mode for stage in self.stages for mode in self.modes.siblings.row(stage)]
