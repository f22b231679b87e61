"""Tasks without time whose goals may be given up, each with what is known of its best plan."""

from itertools import pairwise
from random import Random

from tests.scheduling.habits import instant
from tests.scheduling.problems import Tour, texts

FORMS = {
    "at end": "(at end (done {job}))",
    "sometime": "(sometime (at {job}))",
    "sometime-before": "(sometime-before (done {job}) (done {other}))",
    "within": "(within {time} (done {job}))",
}


def wishing(wishes):
    """Return the preferences for some conditions and their weights, and the metric's terms."""
    numbered = list(enumerate(wishes))
    preferences = [f"(preference w{n} {condition})" for n, (condition, _) in numbered]
    terms = " ".join(f"(* {weight} (is-violated w{n}))" for n, (_, weight) in numbered)
    return preferences, f"(+ 0 {terms})"


class OptionalTour(Tour):
    """The same round trip, where each place that is left out costs its prize."""

    def texts(self):
        actions = self._ACTIONS.replace("(decrease (total-cost) (prize ?p))", "")
        initial = [f"(= (way {a} {b}) {length})" for (a, b), length in self.way.items()]
        initial += ["(at p0)", *(f"(todo {place})" for place in self.places[1:])]
        goals, fines = wishing([(f"(done {place})", self.prize) for place in self.places[1:]])
        metric = f"minimize (+ (total-cost) {fines})"
        return texts(actions, self.places, initial, ["(at p0)", *goals], metric)

    def cost(self, stops):
        return super().cost(stops) + self.prize * (len(self.places) - 1)


class Errands:
    """Each job takes two steps of one worker, at a cost of 1 each, and has one preference."""

    _ACTIONS = instant(
        "begin", "?j", "(free) (todo ?j)", "(not (free)) (at ?j) (increase (total-cost) 1)"
    ) + instant(
        "finish", "?j", "(at ?j)", "(free) (not (at ?j)) (done ?j) (increase (total-cost) 1)"
    )

    def __init__(self, count, operator, seed=0):
        self.jobs, self.operator = [f"j{number}" for number in range(count)], operator
        self.random = Random(seed)
        self.weights = [self.random.randint(1, 9) for _ in self.jobs]
        self.order = self.random.sample(self.jobs, count)

    def texts(self):
        """With `sometime-before` or `within`, all jobs must be done, and `order` keeps all."""
        earlier = {job: other for other, job in pairwise(self.order)}
        times = {job: 2 * place for place, job in enumerate(self.order, 1)}
        form, is_needed = FORMS[self.operator], self.operator in ("sometime-before", "within")
        wishes = [
            (form.format(job=job, other=earlier.get(job), time=times[job]), weight)
            for job, weight in zip(self.jobs, self.weights, strict=True)
            if job in earlier or self.operator != "sometime-before"
        ]
        preferences, fines = wishing(wishes)
        domain, problem = texts(
            self._ACTIONS,
            self.jobs,
            ["(free)", *(f"(todo {job})" for job in self.jobs)],
            [f"(done {job})" for job in self.jobs if is_needed],
            f"minimize (+ (total-cost) {fines})",
        )
        constraints = f"(:constraints (and {' '.join(preferences)})) (:metric"
        return domain, problem.replace("(:metric", constraints)

    def cheapest(self):
        """For `sometime`, the last job that is begun need not be finished."""
        if self.operator in ("sometime-before", "within"):
            return 2 * len(self.jobs)
        total = sum(min(weight, 2) for weight in self.weights)
        return total - (self.operator == "sometime" and max(self.weights) > 1)


def tower(count, seed):
    """Blocks stand in one tower, and each would rather lie as in another. All can, for nothing."""
    random, blocks = Random(seed), [f"b{number}" for number in range(count)]
    start, goal = random.sample(blocks, count), random.sample(blocks, count)
    goals, fines = wishing([(f"(next {a} {b})", 1) for a, b in pairwise(goal)])
    lifting, moved = "(idle ?b) (next ?b ?c)", "(not (next ?b ?c)) (idle ?c)"
    actions = instant("unstack", "?b ?c", lifting, f"{moved} (released ?b)") + instant(
        "stack",
        "?b ?c",
        "(released ?b) (idle ?b) (idle ?c) (not (= ?b ?c))",
        "(next ?b ?c) (not (released ?b)) (not (idle ?c))",
    )
    initial = [f"(idle {start[0]}) (released {start[-1]})"]
    initial += [f"(next {a} {b})" for a, b in pairwise(start)]
    return texts(actions, blocks, initial, goals, f"minimize {fines}")
