"""Parts share an oven while its temperature stays within the range of each. They may enter and
leave at any time, but only an empty oven can be set anew.

Habits: several steps share one setting under a numeric `over all`; a capacity that is counted up.
"""

from itertools import product
from random import Random
from typing import NamedTuple

from tests.families.parts import Step, names, problem_text
from tests.families.solvers import choice, cp_model, improve_cp, taken

SIZES = 14, 40
SETTINGS, OVENS, SHELVES, RAMP = (120, 140, 160, 180), 2, 8, 25
DOMAIN = f"""(define (domain curing)
  (:requirements :typing :durative-actions :numeric-fluents)
  (:types part oven programme)
  (:predicates (cut ?p - part) (laid-up ?p - part) (cured ?p - part) (bench-free)
    (steady ?o - oven))
  (:functions (temperature ?o - oven) (load ?o - oven) (shelves ?o - oven)
    (set-point ?g - programme) (coolest ?p - part) (hottest ?p - part) (bulk ?p - part)
    (lay-up-time ?p - part) (cure-time ?p - part))
  (:durative-action lay-up
    :parameters (?p - part)
    :duration (= ?duration (lay-up-time ?p))
    :condition (and (at start (cut ?p)) (at start (bench-free)))
    :effect (and (at start (not (cut ?p))) (at start (not (bench-free)))
      (at end (bench-free)) (at end (laid-up ?p))))
  (:durative-action ramp
    :parameters (?o - oven ?g - programme)
    :duration (= ?duration {RAMP})
    :condition (and (at start (steady ?o)) (over all (<= (load ?o) 0)))
    :effect (and (at start (not (steady ?o))) (at end (steady ?o))
      (at end (assign (temperature ?o) (set-point ?g)))))
  (:durative-action cure
    :parameters (?p - part ?o - oven)
    :duration (= ?duration (cure-time ?p))
    :condition (and (at start (laid-up ?p))
      (at start (<= (+ (load ?o) (bulk ?p)) (shelves ?o)))
      (over all (>= (temperature ?o) (coolest ?p))) (over all (<= (temperature ?o) (hottest ?p))))
    :effect (and (at start (not (laid-up ?p))) (at start (increase (load ?o) (bulk ?p)))
      (at end (decrease (load ?o) (bulk ?p))) (at end (cured ?p)))))
"""


class Part(NamedTuple):
    settings: tuple
    bulk: int
    lay_up: int
    cure: int


class Cure(NamedTuple):
    start: int
    end: int
    part: int
    oven: int
    setting: int


def instance(size, seed):
    random, parts = Random(seed), []
    for _ in range(size):
        settings = SETTINGS[random.randrange(len(SETTINGS)) :][: random.choice([1, 1, 2])]
        bulk, lay_up, cure = random.randint(1, 4), random.randint(3, 10), random.randint(20, 70)
        parts.append(Part(settings, bulk, lay_up, cure))
    return parts


def problem(size, seed):
    init = ["(bench-free)", *(f"(= (set-point g{s}) {s})" for s in SETTINGS)]
    for o in range(OVENS):
        init.append(f"(steady o{o}) (= (temperature o{o}) 20)")
        init.append(f"(= (load o{o}) 0) (= (shelves o{o}) {SHELVES})")
    for p, (settings, bulk, lay_up, cure) in enumerate(instance(size, seed)):
        init.append(f"(= (coolest p{p}) {settings[0] - 5}) (= (hottest p{p}) {settings[-1] + 5})")
        init.append(f"(cut p{p}) (= (bulk p{p}) {bulk})")
        init.append(f"(= (lay-up-time p{p}) {lay_up}) (= (cure-time p{p}) {cure})")
    objects = f"{names('p', size)} - part {names('o', OVENS)} - oven"
    objects += f" {' '.join(f'g{s}' for s in SETTINGS)} - programme"
    goal = (f"(cured p{p})" for p in range(size))
    return problem_text("curing", objects, init, goal, "minimize (total-time)")


def _steps(parts, lay_ups, cures):
    steps = [Step(f"lay-up p{p}", start, parts[p].lay_up) for p, start in lay_ups.items()]
    settings = {}
    for start, end, p, o, setting in sorted(cures):
        if settings.get(o) != setting:
            steps.append(Step(f"ramp o{o} g{setting}", start - RAMP, RAMP))
        settings[o] = setting
        steps.append(Step(f"cure p{p} o{o}", start, end - start))
    return steps


def _coolest_first(parts):
    """Coolest first, and then longest first, each part goes to the oven that takes it soonest."""
    lay_ups, cures, ready = {}, [], 0
    for p, part in sorted(enumerate(parts), key=lambda pair: (pair[1].settings[0], -pair[1].cure)):
        lay_ups[p], ready, options = ready, ready + part.lay_up, []
        for o in range(OVENS):
            own = [cure for cure in cures if cure.oven == o]
            if own and (setting := own[-1].setting) in part.settings:
                start = max(ready, own[-1].start)
                while part.bulk + sum(parts[c.part].bulk for c in own if c.end > start) > SHELVES:
                    start += 1
            else:
                setting = part.settings[0]
                start = max(ready, RAMP + max((cure.end for cure in own), default=0))
            options.append(Cure(start, start + part.cure, p, o, setting))
        cures.append(min(options))
    return lay_ups, cures


def rule(size, seed):
    parts = instance(size, seed)
    return _steps(parts, *_coolest_first(parts))


def reference(size, seed, seconds):
    """An oven takes each setting at most once."""
    parts, model = instance(size, seed), cp_model()
    _, first = _coolest_first(parts)
    horizon = max(cure.end for cure in first)
    makespan = model.new_int_var(0, horizon, "")
    lay_ups = [model.new_int_var(0, horizon, "") for _ in parts]
    starts = [model.new_int_var(RAMP, horizon, "") for _ in parts]
    modes = [choice(model, product(range(OVENS), part.settings)) for part in parts]

    def campaign(mode):
        """Return the interval from an oven's ramp to a setting until its last cure there ends."""
        ramp, length, end = (model.new_int_var(0, horizon, "") for _ in range(3))
        for part, start, chosen in zip(parts, starts, modes, strict=True):
            if mode in chosen:
                model.add(ramp + RAMP <= start).only_enforce_if(chosen[mode])
                model.add(start + part.cure <= end).only_enforce_if(chosen[mode])
        return model.new_interval_var(ramp, length, end, "")

    bench, ovens = [], [{} for _ in range(OVENS)]
    for part, lay_up, start, chosen in zip(parts, lay_ups, starts, modes, strict=True):
        bench.append(model.new_fixed_size_interval_var(lay_up, part.lay_up, ""))
        model.add(start >= lay_up + part.lay_up)
        model.add(makespan >= start + part.cure)
        for (o, _), is_on in chosen.items():
            interval = model.new_optional_fixed_size_interval_var(start, part.cure, is_on, "")
            ovens[o][interval] = part.bulk
    model.add_no_overlap(bench)
    for bulks in ovens:
        model.add_cumulative(list(bulks), list(bulks.values()), SHELVES)
    for o in range(OVENS):
        model.add_no_overlap([campaign((o, setting)) for setting in SETTINGS])
    model.minimize(makespan)
    value = improve_cp(model, ((starts[cure.part], cure.start) for cure in first), seconds)
    cures = (
        Cure(value(start), value(start) + parts[p].cure, p, *taken(value, modes[p]))
        for p, start in enumerate(starts)
    )
    return _steps(parts, dict(enumerate(map(value, lay_ups))), cures)
