"""Find the variables and the operators of each job, by working back from its roots.

A variable that the operators of only one job need is *private* to it, and those that change it so
are that job's too. All other variables are *shared*: machines, vehicles and stocks. Variables with
few changers are followed first, so that a machine has met several jobs when its turn comes.

A *want* is a literal of a lone atom, or twice the number of another variable.
"""

from pddl_po.core.containers import IntList, Rows, ints
from pddl_po.scheduling.structure.activities import Activities
from pddl_po.scheduling.structure.codes import (
    EVERYBODY,
    NEW,
    NOBODY,
    SHARED,
    TOUCH_SIZE,
    UNTIMED,
    VARIABLE,
)
from pddl_po.scheduling.structure.roots import Roots
from pddl_po.scheduling.structure.statement import UnschedulableError
from pddl_po.task import literals

_MOST_PASSES = 24
_SPREAD = 4  # the wants of one round have up to this many times the fewest changers


class Ownership:
    """owner[v] is the job of a variable and label[o] that of an operator, or NOBODY or EVERYBODY.

    Job `pair_job[i]` may use `pair_operator[i]`. The goals of no job are `final_goals`.
    """

    def __init__(
        self, activities: Activities, jobs: list[Roots], waivers: set[int], shared: list[int]
    ) -> None:
        self.activities, self.model = activities, activities.model
        self.changers = self.changes().transposed(2 * activities.variable_count)
        self.is_barred = ints(activities.variable_count)  # from being private
        self.bar_excuses(waivers)
        for subject in shared:
            self.is_barred[activities.variable[subject]] = 1
        self.jobs = jobs
        self.wants, self.disputed = IntList(), IntList()
        for _ in range(_MOST_PASSES):
            if self.spread() and not self.merge():
                return
        raise UnschedulableError

    def bar_excuses(self, waivers: set[int]) -> None:
        """A waiver that no goal asks for is then a connector, which a step gets if it needs it."""
        activities = self.activities
        goals = activities.goals if waivers else []
        in_goals = {leaf for goal in goals for leaf in activities.leaves.row(literals.atom(goal))}
        for waiver in waivers:
            for atom in set(map(literals.atom, self.model.effects.row(waiver))) - in_goals:
                self.is_barred[activities.variable[atom]] = 1

    def changes(self) -> Rows:
        activities, rows = self.activities, Rows()
        for operator in range(activities.count):
            touch = activities.touches.start[operator]
            while touch < activities.touches.start[operator + 1]:
                variable = activities.touches.items[touch + VARIABLE]
                new = activities.touches.items[touch + NEW]
                if activities.is_change(touch):
                    if new != 0 or not self.is_lone(variable):
                        rows.push(literals.positive(variable))
                    if new != 1 and self.is_lone(variable):
                        rows.push(literals.negative(variable))
                touch += TOUCH_SIZE
            rows.close()
        return rows

    def is_lone(self, variable: int) -> bool:
        return variable < self.model.fluent_count and not self.activities.size[variable]

    def spread(self) -> bool:
        """Label everything anew. Return False if that has to be done again."""
        self.start()
        count = 0
        while self.wants.size:
            least = 1 << 28
            for index in range(self.wants.size if count else 0):
                least = min(least, self.changers.length(self.wants.data[index]))
            wants, self.wants = self.wants, IntList()
            count += 1
            for index in range(wants.size):
                if self.changers.length(wants.data[index]) > _SPREAD * max(least, 1):
                    self.wants.push(wants.data[index])
                else:
                    self.follow(wants.data[index], count)
            if self.disputed.size:
                self.settle()
                return False
        return True

    def start(self) -> None:
        activities = self.activities
        count = activities.variable_count
        self.owner, self.root = ints(count, NOBODY), ints(count, -1)
        self.is_followed, self.is_wanted = ints(count), ints(2 * count)
        self.label, self.round = ints(activities.count, NOBODY), ints(activities.count)
        self.pair_job, self.pair_operator = IntList(), IntList()
        self.wants.size = self.disputed.size = 0
        self.supplies: dict[tuple[int, int], int] = {}
        roots = {root for job in self.jobs for root in job.literals}
        self.final_goals = [goal for goal in activities.goals if goal not in roots]
        for goal in self.final_goals:
            for leaf in activities.leaves.row(literals.atom(goal)):
                self.owner[activities.variable[leaf]] = EVERYBODY
        for variable in range(count):
            if self.is_barred[variable]:
                self.owner[variable] = EVERYBODY
        for number, job in enumerate(self.jobs):
            for root in job.literals:
                for leaf in activities.leaves.row(literals.atom(root)):
                    variable = activities.variable[leaf]
                    if self.root[variable] < 0:
                        self.owner[variable], self.root[variable] = number, root
                self.claim(root, number)

    def follow(self, want: int, count: int) -> None:
        variable = literals.atom(want)
        job = self.owner[variable]
        if job < 0:
            return
        self.is_followed[variable] = 1
        for place in range(self.changers.start[want], self.changers.start[want + 1]):
            operator = self.changers.items[place]
            label = self.label[operator]
            is_conditional = self.claim_guards(operator, variable, job)
            if label == NOBODY or (
                label != job and (is_conditional or self.round[operator] == count)
            ):
                self.label[operator] = job if label == NOBODY else EVERYBODY
                self.round[operator] = count
                self.pair_job.push(job)
                self.pair_operator.push(operator)
                self.claim_row(self.activities.conditions, operator, job)
                self.claim_row(self.activities.windows, operator, job)
            elif label != job and label >= 0 and self.is_lone(variable):
                self.supplies[label, want] = self.supplies.get((label, want), 0) + 1

    def claim_guards(self, operator: int, variable: int, job: int) -> bool:
        """Tell whether the operator changes the variable under some condition."""
        model, is_conditional = self.model, False
        first = model.first_conditional
        for conditional in range(first.data[operator], first.data[operator + 1]):
            if literals.atom(model.outcome.data[conditional]) == variable:
                self.claim_row(model.conditions, conditional, job)
                is_conditional = True
        return is_conditional

    def claim_row(self, rows: Rows, row: int, job: int) -> None:
        for place in range(rows.start[row], rows.start[row + 1]):
            self.claim(rows.items[place], job)

    def claim(self, literal: int, job: int) -> None:
        activities, atom = self.activities, literals.atom(literal)
        is_plain = atom < self.model.fluent_count
        for place in range(activities.leaves.start[atom], activities.leaves.start[atom + 1]):
            variable = activities.variable[activities.leaves.items[place]]
            owner, moment = self.owner[variable], activities.moment[variable]
            if owner == EVERYBODY or (moment != UNTIMED and moment != SHARED):
                continue
            if owner in (NOBODY, job):
                self.owner[variable] = job
                if not self.is_lone(variable):
                    self.want(literals.positive(variable))
                elif is_plain:
                    self.want(literal)
                else:
                    self.want(literals.positive(variable))
                    self.want(literals.negative(variable))
            elif self.root[variable] < 0:
                self.owner[variable] = EVERYBODY
                if self.is_followed[variable]:
                    self.disputed.push(variable)
            elif is_plain and not literals.is_negative(literal):
                # Unless a goal lasts, which makes it a precedence, it is where a resource must end.
                goal = (
                    literal if self.model.is_derived(self.root[variable]) else self.root[variable]
                )
                if activities.is_made[literals.negation(goal)]:
                    self.disputed.push(variable)

    def want(self, want: int) -> None:
        if not self.is_wanted[want]:
            self.is_wanted[want] = 1
            self.wants.push(want)

    def settle(self) -> None:
        """Bar the disputed variables with the most changers. Following those may have misled."""
        counts = {v: self.changers.length(literals.positive(v)) for v in self.disputed.to_list()}
        most = max(counts.values())
        barred = [variable for variable, count in counts.items() if _SPREAD * count >= most]
        for variable in barred:
            self.is_barred[variable] = 1
        lost = {self.root[variable] for variable in barred}
        kept = [(job, [root for root in job.literals if root not in lost]) for job in self.jobs]
        self.jobs = [job._replace(literals=roots) for job, roots in kept if roots]

    def merge(self) -> bool:
        """Join two jobs if the choice of one's step settles the other's. Tell whether any were."""
        joined: dict[int, int] = {}
        for (supplier, want), count in self.supplies.items():
            user = self.owner[literals.atom(want)]
            root = self.jobs[supplier].literals[0]
            if user >= 0 and not self.model.is_derived(root) and count < self.changers.length(root):
                if user not in joined and supplier not in joined.values():
                    joined[supplier] = user
        jobs = [job._replace(literals=list(job.literals)) for job in self.jobs]
        for supplier, user in joined.items():
            jobs[user].literals.extend(jobs[supplier].literals * (not jobs[supplier].is_optional))
        self.jobs = [job for number, job in enumerate(jobs) if number not in joined]
        return bool(joined)

    def concerns(self, atom: int, job: int) -> bool:
        """Tell whether an atom depends on something that is private to a job."""
        leaves = self.activities.leaves
        for place in range(leaves.start[atom], leaves.start[atom + 1]):
            if self.owner[self.activities.variable[leaves.items[place]]] == job:
                return True
        return False
