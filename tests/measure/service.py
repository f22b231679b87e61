"""A lab that takes orders all day, with failures and outages, from a process with a journal."""

import json
import subprocess
from fractions import Fraction
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

import psutil

import pddl_po
from tests.executive.runs import as_line, sender, texts_of
from tests.measure.page import figure
from tests.processes import PROGRAM, started
from tests.samples import CASES, files
from tests.worlds import Run, World, news, text

LAB = files(CASES / "service" / "steady-stream")
FLAGS = "--partial", "--improve"
MACHINES = "bench1", "bench2", "cent1", "cent2", "ana1", "ana2", "ana3"
BETWEEN_ORDERS = 8


def order(number, random):
    name, assay = f"n{number}", random.choice(["chem", "chem", "immuno", "coag"])
    facts = [f"(queued {name} prep)", f"(test {name} {assay})", f"(on-time {name})"]
    return news(objects={name: "sample"}, true=facts, add=[f"(reported {name})"])


def forget_the_finished(run):
    done = sorted(atom for atom in run.world.atoms if atom[0] == "reported")
    return news(drop=list(map(text, done)), forget=[a[1] for a in done])(run) if done else None


def outage(run):
    """Every other one has a known end."""
    up, end = f"(up {run.random.choice(MACHINES)})", int(run.now) + run.random.randint(5, 30)
    if run.random.random() < 0.5:
        return news(false=[up], later=[f"(at {end}.0007 {up})"])(run)
    run.expect(end + Fraction(7, 10_000), news(true=[up]))
    return news(false=[up])(run)


def lab_day(send, orders):
    """One step in fifty fails, all vary by a tenth, and a machine breaks after each 25 orders.

    Each fifth of the day starts in an empty lab and draws the same numbers, so that they compare.
    """
    drawn, chance, surprises, time = Random(), Random(), {}, 0
    for number in range(orders):
        if (place := number % (orders // 5)) == 0:
            drawn.seed(0)
            time = int(time) + 500 + Fraction(1, 3200)
            surprises[time] = lambda _: chance.seed(1)
        time += Fraction(1 + round(10 * drawn.expovariate(1 / BETWEEN_ORDERS)), 10)
        surprises[time] = order(number, drawn)
        surprises[time + Fraction(1, 20)] = forget_the_finished
        if place % 25 == 24:
            surprises[time + Fraction(1, 40)] = outage

    def stretch(_):
        return Fraction(chance.randint(90, 110), 100)

    chance.seed(1)
    run = Run(World(*texts_of(LAB)), send, chance, 0.02, stretch, surprises)
    run.most_events = 100 * orders
    return run, run.to_the_end()


def seconds_to_first_reply(journal):
    start = perf_counter()
    subprocess.run(
        [*PROGRAM, "run", *LAB, *FLAGS, "--journal", journal], input=b"", capture_output=True
    )
    return perf_counter() - start


def long_day(orders):
    """Return the rows about a whole day. Restarts are from copies of the journal on the way."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with TemporaryDirectory() as folder:
        journal, marks, copies, counts = Path(folder, "journal"), [], [], {"events": 0, "bytes": 0}
        with started([*PROGRAM, "run", *LAB, *FLAGS, "--journal", journal], **pipes) as process:
            child, unread = psutil.Process(process.pid), [json.loads(process.stdout.readline())]

            def send(event):
                if unread:
                    return unread.pop()
                process.stdin.write(as_line(event))
                process.stdin.flush()
                reply = json.loads(process.stdout.readline(), parse_float=Fraction)
                counts["events"] += 1
                counts["bytes"] = max(counts["bytes"], journal.stat().st_size)
                if "objects" in event and (int(min(event["objects"])[1:]) + 1) % (orders // 5) == 0:
                    seconds = sum(child.cpu_times()[:2])
                    marks.append((counts["events"], seconds, child.memory_info().rss / 2**20))
                    copies.append(journal.read_bytes())
                return reply

            before = 0, sum(child.cpu_times()[:2])
            _, last = lab_day(send, orders)
        assert last["status"] == "done"
        ratios = []
        for number, content in enumerate(copies):
            (copy := Path(folder, f"copy-{number}")).write_bytes(content)
            fresh = seconds_to_first_reply(Path(folder, f"fresh-{number}"))
            ratios.append(seconds_to_first_reply(copy) / fresh)
    first, final = ((b[1] - a[1]) / (b[0] - a[0]) for a, b in ((before, marks[0]), marks[-2:]))
    part = f"{orders // 5:,}"
    return [
        [
            f"An event, in the first and last {part} of {orders:,} orders",
            _pair(first, final, 1000, "ms"),
        ],
        ["Memory after each of those", _pair(marks[0][2], marks[-1][2], 1, "MB")],
        ["Largest journal", f"{figure(counts['bytes'] / 1000)} kB"],
        ["Slowest of five restarts, beside a fresh start", figure(max(ratios))],
    ]


def _pair(first, last, factor, unit):
    return f"{figure(factor * first)} and {figure(factor * last)} {unit}"


def busy_lab(orders, open_steps=100):
    """Orders keep so many steps open. Return the seconds of the replies to them, and of all."""
    execution, random = pddl_po.Execution(pddl_po.load(*LAB), partial=True, improve=True), Random(0)
    numbers, measured = iter(range(open_steps // 5 + orders)), []

    def refill(run):
        number = None if len(execution.steps) >= open_steps else next(numbers, -1)
        if number != -1:
            run.expect(run.now + Fraction(1, 10), refill)
        if number is None or number == -1:
            return None
        measured.extend([len(run.log)] * (number >= open_steps // 5))
        return order(number, random)(run)

    run = Run(
        World(*texts_of(LAB)), sender(execution), random, surprises={Fraction(1, 3200): refill}
    )
    assert run.to_the_end()["status"] == "done"
    return [run.log[place][2] for place in measured], [entry[2] for entry in run.log[measured[0] :]]


def table(suites):
    to_orders, to_all = busy_lab(2 if suites.is_sample else 40, 20 if suites.is_sample else 100)
    return [
        ["measured", "result"],
        ["Median reply to an order, with 100 open steps", f"{figure(1000 * median(to_orders))} ms"],
        ["Slowest reply to any event then", f"{figure(1000 * max(to_all))} ms"],
        *long_day(10 if suites.is_sample else 5000),
    ]
