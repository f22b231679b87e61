"""Random tasks with mutexes, dead ends and identical objects, and their whole state graphs."""

from functools import cache
from random import Random

import pddl_po
from pddl_po.core.errors import NoPlanError
from pddl_po.task.state import State
from tests.grounding import analysed
from tests.oracle import LANGUAGES, RandomTask

KINDS = ("machines", "machines-when", "machines-apart", *LANGUAGES)


def machines(seed, has_when, are_apart):
    """Each machine is in one of three modes. The last exists once for each of three things."""
    random = Random(seed)
    names = "abcd"

    def mode(machine, value, thing="?x"):
        return f"({machine}{value}{f' {thing}' * (machine == 'd')})"

    def condition(machine):
        atom = mode(machine, random.randrange(3))
        return f"(not {atom})" if random.random() < 0.2 else atom

    def switch(machine):
        old, new = random.sample(range(3), 2)
        return mode(machine, old), f"(not {mode(machine, old)}) {mode(machine, new)}"

    actions = []
    for number in range(random.randint(12, 20)):
        own, other, third = random.sample(names, 3)
        need, effect = switch(own)
        coupling = random.random() * (3 if are_apart else 1)
        if coupling < 0.35:
            need += condition(other)
        elif coupling < 0.6:
            need, effect = map(str.__add__, (need, effect), switch(other))
        elif coupling < 0.67:
            effect += f"(not {mode(other, random.randrange(3))})"
        if has_when and random.random() < 0.3:
            effect += "(when {} (and {}))".format(*switch(third))
        parameters = "?x" * ("?x" in need + effect)
        actions.append(
            f"(:action act{number} :parameters ({parameters}) :precondition (and {need}) "
            f":effect (and {effect} (increase (total-cost) {random.choice([0, 1, 1, 2, 5])})))"
        )
    predicates = " ".join(mode(machine, value) for machine in names for value in range(3))
    init, goal = (
        " ".join(
            [mode(machine, random.randrange(3)) for machine in random.sample("abc", count)]
            + [mode("d", value if random.random() < 0.85 else 1, thing) for thing in "xyz"]
        )
        for count, value in ((3, 0), (2, 2))
    )
    return (
        f"(define (domain d) (:predicates {predicates}) (:functions (total-cost)) "
        f"{' '.join(actions)})",
        f"(define (problem p) (:domain d) (:objects x y z) (:init {init}) (:goal (and {goal})) "
        "(:metric minimize (total-cost)))",
    )


class Graph:
    """All states of the reduced task, by brute force. A state is the set of its true literals."""

    def __init__(self, texts):
        self.problem = pddl_po.loads(*texts)
        analysis = self.analysis()
        self.model, self.costs = analysis.relevance.model, analysis.task.class_costs
        self.paths, self.edges = {self.true_after([]): []}, []
        for state in (queue := list(self.paths)):
            for operator in range(self.model.pre.count):
                if state.issuperset(self.model.pre.row(operator)):
                    child = self.true_after(path := [*self.paths[state], operator])
                    self.edges.append((state, operator, child))
                    if self.paths.setdefault(child, path) is path:
                        queue.append(child)
        self.to_goal = {state: 0 for state in queue if state.issuperset(self.model.goal.to_list())}
        before = None
        while before != self.to_goal:
            before = dict(self.to_goal)
            for state, operator, child in reversed(self.edges):
                if child in self.to_goal:
                    cost = self.to_goal[child] + self.cost([operator])
                    self.to_goal[state] = min(self.to_goal.get(state, cost), cost)
        self.cheapest = self.to_goal.get(queue[0])

    def analysis(self):
        analysis = analysed(self.problem)
        analysis.check_reachability()
        return analysis

    def state_after(self, operators):
        state = State(self.model)
        for operator in operators:
            assert all(state.holds[literal] for literal in self.model.pre.row(operator))
            state.apply(operator)
        return state

    def true_after(self, operators):
        holds = self.state_after(operators).holds
        return frozenset(each for each in range(2 * self.model.atom_count) if holds[each])

    def cost(self, operators):
        return sum(self.costs[self.model.cost_class.at(operator)] for operator in operators)

    def is_plan(self, operators):
        return self.true_after(operators).issuperset(self.model.goal.to_list())

    def wandering_plan(self, random):
        state, plan, steps = self.true_after([]), [], {}
        for source, operator, child in self.edges:
            if child in self.to_goal:
                steps.setdefault(source, []).append((operator, child))
        while not state.issuperset(self.model.goal.to_list()):
            near = [
                (o, child)
                for o, child in steps[state]
                if self.to_goal[child] + self.cost([o]) == self.to_goal[state]
            ]
            operator, state = random.choice(steps[state] if len(plan) < 12 else near)
            plan.append(operator)
        return plan


@cache
def graphs(kind, seeds):
    """Return those of the tasks that have a plan if deletes are ignored."""
    found = {}
    for seed in seeds:
        try:
            found[seed] = Graph(
                RandomTask(seed, LANGUAGES[kind], costs=True).texts
                if kind in LANGUAGES
                else machines(seed, kind.endswith("when"), kind.endswith("apart"))
            )
        except NoPlanError:
            continue
    return found
