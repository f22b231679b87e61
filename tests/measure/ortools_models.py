"""Models for OR-Tools of the suite's job shops, projects and Solomon's tasks, run as a planner.

python -m tests.measure.ortools_models DOMAIN PROBLEM PLAN SECONDS
"""

import sys
from collections import Counter, defaultdict
from functools import cache
from itertools import count, pairwise
from pathlib import Path
from typing import NamedTuple

import pddl_po
from tests.families.parts import Step, plan_lines
from tests.families.solvers import Routing, choice, cp_model, improve_cp, taken


class Mode(NamedTuple):
    duration: int
    demands: dict  # by resource


class Activity(NamedTuple):
    modes: dict  # by the step's text
    successors: list


def _facts(problem, predicate):
    return [fact[1:] for fact in problem.init if fact[0] == predicate]


def job_shop(problem):
    """Return the activities, by their names, and the capacities. The shop may be flexible."""
    modes, following = defaultdict(dict), dict(_facts(problem, "next"))
    for job, place, machine in _facts(problem, "routed") + _facts(problem, "can-run"):
        key = "ptime", job, place
        duration = problem.values[key if key in problem.values else (*key, machine)]
        call = f"process {job} {place} {following[place]} {machine}"
        modes[job, place][call] = Mode(duration, {machine: 1})
    activities = {
        (job, place): Activity(own, [*modes.keys() & {(job, following[place])}])
        for (job, place), own in modes.items()
    }
    return activities, {machine: 1 for (machine,) in _facts(problem, "idle")}


def project(problem):
    values, precedences, activities = problem.values, _facts(problem, "before"), {}
    capacities = {f[0][2:]: values[f[0][2:],] for f in values if f[0].startswith("n-")}
    for (task,) in _facts(problem, "todo"):
        demands = {name: amount for name in capacities if (amount := values[f"n-{name}", task])}
        modes = {f"do {task}": Mode(values["days", task], demands)}
        activities[task] = Activity(modes, [b for a, b in precedences if a == task])
    return activities, capacities


def dispatched(activities, capacities):
    """Return a first schedule: whenever there is room, start what has the most work after it,
    unless waiting for a quicker machine would end it sooner."""

    @cache
    def tail(name):
        modes, successors = activities[name]
        return min(mode.duration for mode in modes.values()) + max(map(tail, successors), default=0)

    blockers = Counter(name for activity in activities.values() for name in activity.successors)
    ready = [name for name in activities if not blockers[name]]
    room, ending, steps = Counter(capacities), defaultdict(list), {}
    freed = Counter()
    for now in count():
        for name, demands in ending.pop(now, ()):
            room.update(demands)
            blockers.subtract(successors := activities[name].successors)
            ready += (each for each in successors if not blockers[each])
        for name in sorted(ready, key=tail, reverse=True):
            _, call, duration, demands = min(
                (max([now, *(freed[each] for each in mode.demands)]) + mode.duration, call, *mode)
                for call, mode in activities[name].modes.items()
            )
            if all(room[resource] >= amount for resource, amount in demands.items()):
                room.subtract(demands)
                freed |= dict.fromkeys(demands, now + duration)
                ready.remove(name)
                ending[now + duration].append((name, demands))
                steps[name] = Step(call, now, duration)
        if not ending:
            return steps


def scheduled(activities, capacities, seconds):
    model, first = cp_model(), dispatched(activities, capacities)
    horizon = max(step.start + step.duration for step in first.values())
    makespan = model.new_int_var(0, horizon, "")
    starts = {name: model.new_int_var(0, horizon, "") for name in activities}
    uses, chosen, guess = defaultdict(dict), {}, [(makespan, horizon)]
    for name, (modes, successors) in activities.items():
        start, chosen[name] = starts[name], choice(model, modes)
        for call, (duration, demands) in modes.items():
            is_on = chosen[name][call]
            interval = model.new_optional_fixed_size_interval_var(start, duration, is_on, "")
            for resource, amount in demands.items():
                uses[resource][interval] = amount
        end = start + sum(mode.duration * chosen[name][call] for call, mode in modes.items())
        for later in [starts[each] for each in successors] or [makespan]:
            model.add(end <= later)
        guess += [(start, first[name].start), (chosen[name][first[name].call], 1)]
    for resource, amounts in uses.items():
        if capacities[resource] == 1:
            model.add_no_overlap(list(amounts))
        else:
            model.add_cumulative(list(amounts), list(amounts.values()), capacities[resource])
    model.minimize(makespan)
    value = improve_cp(model, guess, seconds)
    calls = {name: taken(value, chosen[name]) for name in activities}
    return plan_lines(
        [
            Step(call, value(starts[name]), activities[name].modes[call].duration)
            for name, call in calls.items()
        ]
    )


def routed(problem, seconds):
    """The library counts in tenths, which also drops what windows allow for gaps of epsilon."""
    values, vans = problem.values, [van for (van,) in _facts(problem, "ready")]
    places = [_facts(problem, "at")[0][1], *(place for (place,) in _facts(problem, "waiting"))]
    times = {(each.fact[1], each.positive): each.time for each in problem.timed_literals}
    opens, closes = ([times.get((p, is_open), 0) for p in places] for is_open in (True, False))
    service, demand = ([values.get((f, p), 0) for p in places] for f in ("service-time", "demand"))

    def distance(a, b):
        return values.get(("dist", places[a], places[b]), 0)

    routing = Routing(len(places), [0] * len(vans), [0] * len(vans))
    costs = routing.matrix(lambda a, b: int(10 * distance(a, b)))
    routing.model.SetArcCostEvaluatorOfAllVehicles(costs)
    loads = routing.model.RegisterUnaryTransitVector(demand)
    routing.dimension("load", [loads] * len(vans), values["stock", vans[0]])
    legs = routing.matrix(lambda a, b: int(10 * (service[a] + distance(a, b))))
    clock = routing.dimension("time", [legs] * len(vans), int(10 * closes[0]), int(10 * closes[0]))
    for c in range(1, len(places)):
        clock.CumulVar(routing.index(c)).SetRange(int(10 * opens[c]), int(10 * closes[c]))
    lines = []
    for van, route in zip(vans, routing.solve(seconds), strict=True):
        now, steps = 0, []
        for a, b in pairwise([0, *route, 0] if route else []):
            action = "drive" if b else "drive-home"
            steps.append(Step(f"{action} {van} {places[a]} {places[b]}", now, distance(a, b)))
            start = max(now + distance(a, b), opens[b])
            steps += [Step(f"serve {van} {places[b]}", start, service[b])] if b else []
            now = start + service[b]
        lines += plan_lines(steps)
    return lines


def main(domain_path, problem_path, plan_path, seconds):
    problem = pddl_po.load(domain_path, problem_path)
    if problem.domain.name == "solomon":
        lines = routed(problem, float(seconds))
    else:
        read = project if problem.domain.name == "project" else job_shop
        lines = scheduled(*read(problem), float(seconds))
    Path(plan_path).write_text("".join(f"{line}\n" for line in lines))


if __name__ == "__main__":
    main(*sys.argv[1:])
