"""A day of random orders, outages and second thoughts, for the independent world to play."""

from fractions import Fraction
from random import Random

from tests.worlds import Run, World, news, text

DOMAIN = """(define (domain works)
  (:requirements :typing :durative-actions :numeric-fluents :timed-initial-literals :preferences)
  (:types job machine stage colour)
  (:predicates (free ?m - machine) (up ?m - machine) (does ?m - machine ?g ?h - stage)
    (at ?j - job ?g - stage) (on-time ?j - job) (fresh ?j - job) (wants ?j - job ?c - colour)
    (set ?m - machine ?c - colour))
  (:functions (length ?m - machine) (space ?g - stage) (crew))
  (:durative-action work :parameters (?j - job ?c - colour ?m - machine ?g ?h - stage)
    :duration (= ?duration (length ?m))
    :condition (and (at start (does ?m ?g ?h)) (at start (free ?m)) (at start (at ?j ?g))
      (at start (wants ?j ?c)) (at start (set ?m ?c)) (at start (>= (space ?h) 1))
      (at start (>= (crew) 1)) (over all (up ?m)) (at end (on-time ?j)) WISH)
    :effect (and (at start (not (free ?m))) (at start (not (at ?j ?g)))
      (at start (increase (space ?g) 1)) (at start (decrease (space ?h) 1))
      (at start (decrease (crew) 1)) (at end (increase (crew) 1))
      (at end (free ?m)) (at end (at ?j ?h))))
  (:durative-action change :parameters (?m - machine ?a ?b - colour) :duration (= ?duration 2)
    :condition (and (at start (free ?m)) (at start (set ?m ?a)) (over all (up ?m)))
    :effect (and (at start (not (free ?m))) (at start (not (set ?m ?a)))
      (at end (free ?m)) (at end (set ?m ?b)))))"""
MACHINES = {"saw1": ("in", "mid"), "saw2": ("in", "mid"), "mill1": ("mid", "out")}
MACHINES["mill2"] = MACHINES["mill1"]
KINDS = "plain", "due", "wishes"


def works(random, kind):
    """With `wishes`, it costs to work on a job that is not fresh, or to leave out an extra one."""
    lengths, crew = {m: random.randint(3, 8) for m in MACHINES}, random.choice((3, 9))
    machines = " ".join(
        f"(free {m}) (up {m}) (does {m} {g} {h}) (set {m} red) (= (length {m}) {lengths[m]})"
        for m, (g, h) in MACHINES.items()
    )
    is_soft = kind == "wishes"
    fines = "(* 5 (is-violated stale)) (* 500 (is-violated extra))"
    problem = f"""(define (problem day) (:domain works)
      (:objects first - job {" ".join(MACHINES)} - machine in mid out - stage red blue - colour)
      (:init {machines} (at first in) (on-time first) (fresh first) (wants first red)
        (= (space in) 0) (= (space mid) 40) (= (space out) 100000) (= (crew) {crew}))
      (:goal (and (at first out) {"(preference extra (at first out))" * is_soft}))
      (:metric minimize {f"(+ (total-time) {fines})" if is_soft else "(total-time)"}))"""
    return DOMAIN.replace("WISH", "(preference stale (at end (fresh ?j)))" * is_soft), problem


class Day:
    """Its `surprises` use each key of the protocol. By the end, all that broke has been mended."""

    def __init__(self, seed, kind, length=14):
        self.random, self.kind = Random(seed), kind
        self.texts = works(self.random, kind)
        self.goals, self.count = {}, 0  # the text of each order's goal, if it has not been dropped
        self.given_up = set()
        ways = [self.order] * 5 + [self.outage, self.call_off, self.cancel, self.tidy, self.delay]
        times = sorted(self.random.sample(range(1, 400), length))
        self.surprises = {
            Fraction(t, 10) + Fraction(1, 3200): self.random.choice(ways) for t in times
        }

    def played(self, send, failing=0.1):
        def sending(event):
            if event["event"] == "failed" and self.random.random() < 0.5:
                event["retry"] = False
                self.give_up(run, event["step"])
            return send(event)

        def stretch(_):
            return self.random.choice([1, 1, 1, Fraction(9, 10), Fraction(6, 5), 3])

        run = Run(World(*self.texts), sending, self.random, failing, stretch, self.surprises)
        return run, run.to_the_end()

    def give_up(self, run, number):
        step = next(step for _, step in reversed(run.starts) if step["id"] == number)
        self.given_up.add(call := (step["action"], *step["args"]))

        def allow(run):
            started = [(s["action"], *s["args"]) for time, s in run.starts if time >= failed]
            assert call not in started
            self.given_up.discard(call)
            exists = set(call[1:]) <= set(dict(run.world.objects))
            return {"event": "observed", "allow": [text(call)]} if exists else None

        failed = run.now
        run.expect(run.now + self.random.randint(1, 9), allow)

    def later(self, run, most):
        return f"{int(run.now) + self.random.randint(2, most)}.0007"

    def order(self, run):
        self.count += 1
        job, random = f"j{self.count}", self.random
        goal, later = f"(at {job} out)", []
        if self.kind != "plain" and random.random() < 0.6:
            lapsing = "on-time" if self.kind == "due" else "fresh"
            later = [f"(at {self.later(run, 35)} (not ({lapsing} {job})))"]
        if self.kind == "wishes" and random.random() < 0.4:
            goal = f"(preference extra {goal})"
        self.goals[job] = goal
        facts = [f"(at {job} in)", f"(on-time {job})", f"(fresh {job})"]
        facts.append(f"(wants {job} {random.choice(['red', 'red', 'blue'])})")
        return news(objects={job: "job"}, true=facts, later=later, add=[goal])(run)

    def outage(self, run):
        up = f"(up {self.random.choice(list(MACHINES))})"
        if up not in map(text, run.world.atoms):
            return None
        end = self.later(run, 15)
        if self.random.random() < 0.5:
            return news(false=[up], later=[f"(at {end} {up})"])(run)
        run.expect(Fraction(end), news(true=[up]))
        return news(false=[up])(run)

    def call_off(self, run):
        """A due date is lifted, or a machine is back early."""
        coming = [(time, effect) for time, effect in run.world.timed if time > run.now]
        if not coming:
            run.expect(run.now + Fraction(1, 20), self.call_off)
            return news(later=[f"(at {self.later(run, 9)} (fresh first))"])(run)
        time, effect = self.random.choice(coming)
        back = [text(effect)] if effect[0] == "up" else []
        return news(called_off=[f"(at {float(time)} {text(effect)})"], true=back)(run)

    def cancel(self, run):
        if not self.goals:
            return None
        job = self.random.choice(sorted(self.goals))
        if self.is_busy(run, job) or self.random.random() < 0.5:
            return news(event="goal", drop=[self.goals.pop(job)])(run)
        return news(drop=[self.goals.pop(job)], forget=[job])(run)

    def tidy(self, run):
        done = [job for job in self.goals if ("at", job, "out") in run.world.atoms]
        return news(drop=list(map(self.goals.pop, done)), forget=done)(run) if done else None

    def delay(self, run):
        if not run.running:
            return None
        ends = Fraction(self.later(run, 12))
        return {"event": "delayed", "step": self.random.choice(sorted(run.running)), "ends": ends}

    def is_busy(self, run, job):
        return any(job in step["args"] for step in run.running.values())
