"""Mechanics overhaul an aircraft. Some cards end only while an inspector is in, and a contractor
saves time at a price.

Habits: shifts as many windows; precedence as a counter; conditional effects; `exists` and `or` in
conditions; a metric that mixes time and cost.
"""

from itertools import chain
from random import Random
from typing import NamedTuple

from tests.families.parts import (
    Step,
    first_fit,
    names,
    problem_text,
    starts_within,
    timed_literals,
)
from tests.families.solvers import choice, cp_model, improve_cp, taken, variable_in

SIZES = 18, 60
TRADES, INSPECTORS, HOURLY_COST, FEE = 3, (0, 1), 10, 12
DOMAIN = f"""(define (domain overhaul)
  (:requirements :adl :durative-actions :numeric-fluents :timed-initial-literals)
  (:types card mechanic trade)
  (:predicates (open ?c - card) (closed ?c - card) (unlocks ?c ?d - card) (critical ?c - card)
    (needs ?c - card ?k - trade) (licensed ?m - mechanic ?k - trade) (free ?m - mechanic)
    (on-shift ?m - mechanic) (contractor ?m - mechanic) (inspector ?m - mechanic))
  (:functions (hours ?c - card) (blockers ?c - card) (fees))
  (:durative-action work
    :parameters (?c - card ?m - mechanic)
    :duration (= ?duration (hours ?c))
    :condition (and (at start (open ?c)) (at start (= (blockers ?c) 0)) (at start (free ?m))
      (at start (exists (?k - trade) (and (needs ?c ?k) (licensed ?m ?k))))
      (over all (or (contractor ?m) (on-shift ?m)))
      (at end (or (not (critical ?c))
        (exists (?i - mechanic) (and (inspector ?i) (on-shift ?i))))))
    :effect (and (at start (not (open ?c))) (at start (not (free ?m)))
      (at end (free ?m)) (at end (closed ?c))
      (at end (when (contractor ?m) (increase (fees) (* {FEE} (hours ?c)))))
      (forall (?d - card) (when (at end (unlocks ?c ?d)) (at end (decrease (blockers ?d) 1)))))))
"""


class Card(NamedTuple):
    hours: int
    trade: int
    is_critical: bool
    blockers: list


def instance(size, seed):
    """Return the cards, and the shifts of each of the staff. The contractor is numbered next."""
    random, cards, days = Random(seed), [], range(6 + size // 4)
    for c in range(size):
        blockers = random.sample(range(c), min(c // 3, random.randint(0, 2)))
        hours, trade = random.randint(1, 6), random.randrange(TRADES)
        cards.append(Card(hours, trade, random.random() < 0.25, blockers))
    starts = [0, 6, 12, 0, 6][: 3 if size < 30 else 5]
    return cards, [[(24 * day + start, 24 * day + start + 8) for day in days] for start in starts]


def _trades(m, shifts):
    return [k for k in range(TRADES) if m == len(shifts) or k != m % TRADES]


def problem(size, seed):
    cards, shifts = instance(size, seed)
    init = [f"(= (fees) 0) (contractor m{len(shifts)})", *(f"(inspector m{m})" for m in INSPECTORS)]
    init += (timed_literals(f"(on-shift m{m})", own) for m, own in enumerate(shifts))
    for m in range(len(shifts) + 1):
        init += [f"(free m{m})", *(f"(licensed m{m} k{k})" for k in _trades(m, shifts))]
    for c, (hours, trade, is_critical, blockers) in enumerate(cards):
        init.append(f"(open c{c}) (needs c{c} k{trade}) (= (hours c{c}) {hours})")
        init += [
            f"(= (blockers c{c}) {len(blockers)})",
            *(f"(unlocks c{b} c{c})" for b in blockers),
        ]
        init += [f"(critical c{c})"] * is_critical
    objects = f"{names('c', size)} - card {names('m', len(shifts) + 1)} - mechanic"
    objects += f" {names('k', TRADES)} - trade"
    goal = (f"(closed c{c})" for c in range(size))
    metric = f"minimize (+ (fees) (* (total-time) {HOURLY_COST}))"
    return problem_text("overhaul", objects, init, goal, metric)


def _starts(card, shifts):
    """Return the ranges of a card's starts, by the mechanics who may do it."""
    always = [(0, 2 * shifts[0][-1][1])]
    ends = [shift for m in INSPECTORS for shift in shifts[m]] if card.is_critical else always
    found = {}
    for m, own in enumerate([*shifts, always]):
        both = (
            (max(first, opens - card.hours), min(last, closes - card.hours))
            for first, last in starts_within(own, card.hours)
            for opens, closes in ends
        )
        ranges = sorted((first, last) for first, last in both if first <= last)
        if ranges and card.trade in _trades(m, shifts):
            found[m] = ranges
    return found


def rule(size, seed):
    """In the order of the cards, take whoever ends each soonest, with a fee counted as delay."""
    cards, shifts = instance(size, seed)
    busy, ends, steps = [[] for _ in range(len(shifts) + 1)], [], []
    for c, card in enumerate(cards):
        ready, options = max((ends[b] for b in card.blockers), default=0), []
        for m, ranges in _starts(card, shifts).items():
            start = first_fit(ready, card.hours, ranges, busy[m])
            options.append((HOURLY_COST * start + FEE * card.hours * (m == len(shifts)), start, m))
        _, start, m = min(options)
        ends.append(start + card.hours)
        busy[m].append((start, ends[c]))
        steps.append(Step(f"work c{c} m{m}", start, card.hours))
    return steps


def reference(size, seed, seconds):
    cards, shifts = instance(size, seed)
    model, horizon = cp_model(), 2 * shifts[0][-1][1]
    makespan = model.new_int_var(0, horizon, "")
    work, starts, mechanics, fees = [[] for _ in range(len(shifts) + 1)], [], [], 0
    for card in cards:
        ranges = _starts(card, shifts)
        start, chosen = variable_in(model, chain(*ranges.values())), choice(model, ranges)
        for m, is_on in chosen.items():
            own = variable_in(model, ranges[m])
            model.add(own == start).only_enforce_if(is_on)
            work[m].append(model.new_optional_fixed_size_interval_var(own, card.hours, is_on, ""))
        for b in card.blockers:
            model.add(start >= starts[b] + cards[b].hours)
        model.add(makespan >= start + card.hours)
        fees += FEE * card.hours * chosen[len(shifts)]
        starts.append(start)
        mechanics.append(chosen)
    for intervals in work:
        model.add_no_overlap(intervals)
    model.minimize(HOURLY_COST * makespan + fees)
    guess = zip(starts, (step.start for step in rule(size, seed)), strict=True)
    value = improve_cp(model, guess, seconds)
    return [
        Step(f"work c{c} m{taken(value, mechanics[c])}", value(starts[c]), card.hours)
        for c, card in enumerate(cards)
    ]
