"""Weighted best-first search among partial plans, with deferred evaluation.

A plan's *goals* are its false preconditions, and a step that has one is *needy*. A node is one of
the refiner's children. Each time it leaves the queue, it moves on to a later `stage`:

GUESSED     queued under its parent's estimate. It is assembled, and dropped if it is a duplicate
PUT_OFF     a detour (see duplicates.py), queued far back. A later step may yet make use of it
ESTIMATED   queued under its own `estimate`. A goal is selected, and its children are listed
EXPANDED    queued a little further back. Its siblings, with other orderings, are listed
"""

from pddl_po.core.containers import Heap, IntList
from pddl_po.core.random_generator import RandomGenerator
from pddl_po.core.type_buckets import TypeBuckets
from pddl_po.plan_space.best_first.configuration import Strategy
from pddl_po.plan_space.best_first.duplicates import Detours, SeenPlans
from pddl_po.plan_space.best_first.landmark_goals import LandmarkGoals
from pddl_po.plan_space.best_first.refinement import Refiner

GUESSED, PUT_OFF, ESTIMATED, EXPANDED = 0, 1, 2, 3
REORDER_DELAY, DETOUR_DELAY = 5, 1000  # added to the estimate, for EXPANDED and for PUT_OFF
RANK_BITS = 12  # a key is the rank, then this many bits for the estimate, and for a tie-break


class BestFirstSearch:
    """One run, from the empty plan or from an earlier run's milestone, given as `origin`.

    The `milestone` is the best point to restart from: of the plans in which only the final step
    is needy, the one with the fewest goals. `by_type` serves type-based exploration.
    """

    def __init__(
        self,
        refiner: Refiner,
        strategy: Strategy,
        seed: int,
        max_length: int,
        origin: int | None = None,
        landmarks: LandmarkGoals | None = None,
    ) -> None:
        self.refiner = refiner
        self.steps = self.refiner.steps
        self.timeline = self.refiner.timeline
        self.costs = self.refiner.costs
        self.meter = self.refiner.meter
        self.refiner.estimator.configure(strategy)
        self.strategy = strategy
        # These are read for each node, so they are copied into C integers.
        self.weight, self.guess_weight = strategy.weight, strategy.guess_weight
        self.explores, self.stray_cost = strategy.explores, strategy.stray_cost
        self.turns = 0
        self.is_queued = IntList()
        self.random = RandomGenerator(seed)
        self.by_type = TypeBuckets(self.random)
        self.landmarks, self.landmark_cost = landmarks, strategy.landmark_cost
        self.max_length = max_length
        self.was_cut = False
        self.stage = IntList()
        self.estimate = IntList()
        self.queue = Heap()
        self.seen = SeenPlans(self.steps, self.meter)
        self.detours = Detours(self.timeline)
        self.goals = IntList()
        self.is_solved = False
        self.milestone = origin
        self.start(origin)

    def start(self, origin: int | None) -> None:
        refiner = self.refiner
        if origin is None:
            refiner.restart()
        else:
            refiner.assemble(origin)
        self.stage.pad(refiner.children.base.size, EXPANDED)
        self.estimate.pad(refiner.children.base.size, 0)
        self.trace()
        self.fewest_goals = self.count_final_goals()
        estimate = self.evaluate()
        if not self.is_solved:
            self.expand(estimate)

    def run(self, max_work: int) -> bool:
        """Search on for a while. Tell whether it is over. A solution is left in the refiner."""
        stop = self.meter.work + max_work
        while not self.is_solved and self.queue.size:
            if self.meter.work > stop:
                return False
            self.turns += 1
            if not self.by_type.is_empty() and self.turns % self.explores == 0:
                node = self.by_type.draw()
                self.by_type.remove_drawn()
            else:
                node = -self.queue.pop()
            if self.is_queued.data[node]:
                self.is_queued.data[node] = 0
                self.advance(node)
        return True

    def enqueue(self, node: int, length: int, estimate: int, tie: int) -> None:
        rank = length + self.weight * estimate
        key = (rank << RANK_BITS) + min(estimate, (1 << RANK_BITS) - 1)
        self.queue.push((key << RANK_BITS) + tie, -node)  # among equals, the newest is first
        self.is_queued.pad(node + 1, 0)
        self.is_queued.data[node] = 1
        if self.explores and self.stage.data[node] != PUT_OFF:
            self.by_type.add(node, estimate, length)

    def advance(self, node: int) -> None:
        refiner = self.refiner
        length = refiner.length_of(node)
        stage = self.stage.data[node]
        estimate = self.estimate.data[node]
        if stage == EXPANDED:
            refiner.list_siblings(node)
            self.enqueue_children(length, estimate + REORDER_DELAY)
            return
        is_plan = refiner.assemble(node)
        if stage == ESTIMATED:
            self.trace()
            self.expand(estimate)
        elif stage == PUT_OFF or (is_plan and self.seen.is_new(refiner.plan, refiner.order_code())):
            self.rank(node, length)
            return
        # A duplicate's siblings need not be duplicates, so they are listed too.
        if refiner.has_siblings(node):
            self.stage.data[node] = EXPANDED
            self.enqueue(node, length, estimate + REORDER_DELAY, 0)

    def rank(self, node: int, length: int) -> None:
        """Estimate the refiner's plan and queue it again, or put it off if it is a detour."""
        self.trace()
        if self.stage.data[node] == GUESSED and self.detours.is_detour(self.refiner.plan):
            self.stage.data[node] = PUT_OFF
            self.enqueue(node, length, self.estimate.data[node] + DETOUR_DELAY, 0)
            return
        estimate = self.evaluate()
        if self.is_solved:
            return
        if self.timeline.needy.data[0] == length and self.count_final_goals() < self.fewest_goals:
            self.fewest_goals = self.count_final_goals()
            self.milestone = node
        self.stage.data[node] = ESTIMATED
        self.estimate.data[node] = estimate
        self.enqueue(node, length, estimate, 0)

    def trace(self) -> None:
        model = self.refiner.model
        self.timeline.trace(self.refiner.plan)
        self.meter.spend(self.refiner.plan.size * (30 + model.rule_bodies.size) + model.atom_count)
        if self.landmarks is not None:
            self.landmarks.update()

    def count_landmarks(self) -> int:
        return 0 if self.landmarks is None else self.landmarks.missing.size

    def count_final_goals(self) -> int:
        return self.list_goals(self.refiner.plan.size - 1) + self.count_landmarks()

    def evaluate(self) -> int:
        self.meter.count_node()
        self.is_solved = not self.timeline.needy.size
        estimate = self.refiner.estimator.estimate(self.refiner.plan)
        return estimate + self.landmark_cost * self.count_landmarks()

    def list_goals(self, need: int) -> int:
        """Set `goals` to the false preconditions at a position, and count them."""
        pre = self.steps.pre
        step = self.refiner.plan.data[need]
        self.goals.size = 0
        for place in range(pre.start[step], pre.start[step + 1]):
            if not self.timeline.holds(need, pre.items[place]):
                self.goals.push(pre.items[place])
        return self.goals.size

    def expand(self, estimate: int) -> None:
        refiner, strategy = self.refiner, self.strategy
        may_grow = refiner.plan.size <= self.max_length
        self.was_cut |= not may_grow
        self.meter.count_expansion()
        self.meter.spend(3 * refiner.model.atom_count)
        needy = self.timeline.needy
        need = needy.data[needy.size - 1 if strategy.need == "last" else 0]
        if strategy.need == "any":
            need = needy.data[self.random.below(needy.size)]
        self.timeline.load(need)
        self.goals.size = 0
        self.costs.explore(self.timeline.state, self.goals)
        is_final = need == refiner.plan.size - 1
        if is_final and self.landmarks is not None and self.landmarks.missing.size:
            goal, cost = self.landmarks.select(self.costs, self.random), self.landmark_cost
        else:
            goal, cost = self.select_goal(need), strategy.goal_cost if is_final else 0
        refiner.expand(need, goal, may_grow)
        if strategy.optimism and cost:
            estimate += self.lowest_guess() - cost
        self.enqueue_children(refiner.plan.size, estimate - max(strategy.optimism - 1, 0))

    def select_goal(self, need: int) -> int:
        """Take a goal that the relaxation cannot reach, or else the one with the fewest spoilers.

        Among equals, the strategy says whether the costliest or the cheapest is taken.
        """
        self.list_goals(need)
        step = self.refiner.plan.data[need]
        goals, strategy = self.goals, self.strategy
        costliest = strategy.costliest_precondition if step else strategy.costliest_goal
        best = -1
        best_score = 0
        for index in range(goals.size):
            cost = min(self.costs.cost[goals.data[index]], 10_000)
            noise = self.random.below(64) if strategy.is_noisy else 0
            score = (cost if costliest else -cost) * 64 + noise
            if not self.costs.reaches(goals.data[index]):
                score = 1 << 40
            elif goals.size > 1:
                score -= self.count_spoilers(goals.data[index]) << 20
            if best < 0 or score > best_score:
                best = goals.data[index]
                best_score = score
        return best

    def count_spoilers(self, goal: int) -> int:
        """Count the other goals whose best achiever has a precondition mutex with this one."""
        relaxed = self.costs.relaxed
        mutexes = self.refiner.estimator.mutexes
        spoilers = 0
        self.meter.spend(8 * self.goals.size)
        for index in range(self.goals.size):
            other = self.goals.data[index]
            action = self.costs.supporter[other]
            if other == goal or action < 0 or not self.costs.reaches(other):
                continue
            for place in range(relaxed.pre.start[action], relaxed.pre.start[action + 1]):
                literal = relaxed.pre.items[place]
                if literal != relaxed.always and mutexes.excludes(goal, literal):
                    spoilers += 1
                    break
        return spoilers

    def lowest_guess(self) -> int:
        """Return the lowest guess among the children that are not queued yet."""
        lowest = 1 << 20
        for child in range(self.stage.size, self.refiner.children.base.size):
            lowest = min(lowest, self.guess_of(child))
        return lowest

    def guess_of(self, child: int) -> int:
        children = self.refiner.children
        strays = children.position.data[child] < children.need.data[child]
        return children.guess.data[child] + self.stray_cost * strays

    def enqueue_children(self, length: int, estimate: int) -> None:
        """Queue new children: the best guess at `estimate` - 1, the others by how much worse."""
        children = self.refiner.children
        first = self.stage.size
        lowest = self.lowest_guess()
        for child in range(first, children.base.size):
            excess = self.guess_of(child) - lowest
            guess = max(estimate - 1 + (excess * self.guess_weight >> 2), 0)
            self.stage.push(GUESSED)
            self.estimate.push(guess)
            # Ties go to the better guess, then to the later position.
            tie = 1 + min(length - children.position.data[child], 1000)
            self.enqueue(child, self.refiner.length_of(child), guess, min(excess, 3) * 1024 + tie)
        self.meter.spend(20 * (children.base.size - first))
