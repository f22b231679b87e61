"""The examples of docs/scheduling.md get the best plan, which is found here by trying every order.

Only their data are read from the files. Steps that interfere are epsilon apart, so a plan may be
longer by that for each step.
"""

import re
from itertools import accumulate, pairwise, permutations, product

import pytest

import pddl_po
from tests.samples import example

EPSILON = 0.001


def rows(pattern, text):
    found = re.findall(pattern, text)
    assert found, pattern
    return found


def values(function, text):
    """Return a function's initial values, by its one argument or by the tuple of them."""
    found = rows(rf"\(= \({function}\b ?([^)]*)\) (\d+)\)", text)
    return {tuple(key.split()) if " " in key else key: int(value) for key, value in found}


def bindery_fines(text):
    hours, fine = values("hours", text), values("fine", text)
    due = {order: int(time) for time, order in rows(r"\(at (\d+) \(not \(on-time (\w+)", text)}
    for orders in permutations(hours):
        ends = accumulate(hours[order] for order in orders)
        yield sum(fine[order] for order, end in zip(orders, ends, strict=True) if end >= due[order])


def renovation_makespans(text):
    """Each job in turn starts on the first day that it can. Some order gives a shortest plan."""
    days, crew = values("days", text), values("crew", text)
    workers, before = values("idle-workers", text)[""], rows(r"\(before (\w+) (\w+)\)", text)
    for jobs in permutations(days):
        if any(jobs.index(first) > jobs.index(second) for first, second in before):
            continue
        busy, end = [0] * sum(days.values()), {}
        for job in jobs:
            start = max((end[first] for first, second in before if second == job), default=0)
            while max(busy[start : start + days[job]]) + crew[job] > workers:
                start += 1
            end[job] = start + days[job]
            for day in range(start, end[job]):
                busy[day] += crew[job]
        yield max(end.values())


def dye_works_makespans(text):
    """No rinse is quicker by way of a third colour."""
    lasts, rinse = values("dye-time", text), values("rinse-time", text)
    colour = dict(rows(r"\((?:wants|holds) (\w+) (\w+)\)", text))

    def time_of(vat, batches):
        changes = pairwise(colour[each] for each in (vat, *batches))
        return sum(map(lasts.get, batches)) + sum(rinse[a, b] for a, b in changes if a != b)

    for batches, cut in product(permutations(lasts), range(len(lasts) + 1)):
        yield max(time_of("left", batches[:cut]), time_of("right", batches[cut:]))


def milk_round_miles(text):
    """The van may call at the dairy before any customer. No other detour is a short cut."""
    miles, order = values("miles", text), values("order", text)
    for customers, calls in product(permutations(order), product((0, 1), repeat=len(order))):
        route, crates = ["garage"], values("crates", text)[""]
        for customer, calls_at_dairy in zip(customers, calls, strict=True):
            route += ["dairy"] * calls_at_dairy + [customer]
            crates = (values("capacity", text)[""] if calls_at_dairy else crates) - order[customer]
            if crates < 0:
                break
        else:
            yield sum(miles[leg] for leg in pairwise([*route, "garage"]))


@pytest.mark.parametrize(
    ("name", "values_of_all_plans"),
    [
        ("bindery", bindery_fines),
        ("renovation", renovation_makespans),
        ("dye-works", dye_works_makespans),
        ("milk-round", milk_round_miles),
    ],
)
def test_plain_solve_finds_the_optimum(name, values_of_all_plans):
    domain, problem = example(name)
    least = min(values_of_all_plans(problem.read_text()))
    task = pddl_po.load(domain, problem)
    result = pddl_po.solve(task)
    assert not task.diagnostics
    assert least <= result.cost <= least + EPSILON * len(result.plan.steps)
