import re
from random import Random

from pddl_po.core.limits import Budget
from pddl_po.pddl.reading import read_files
from pddl_po.problem import for_users
from tests.oracle import DERIVED, RandomTask
from tests.pddl.test_changed_problems import rewritten
from tests.samples import DOMAIN, KITCHEN, PLAN, PROBLEM, SUPPER, example

WORDS = (
    "( ) () - ? ?x : :action :effect :parameters :init :goal :derived :metric define domain either "
    "and or not imply when forall exists = increase total-cost (total-cost) object 0 -1 1.5 1e999 "
    '; " { } [ ] , null \0 \xe9 \ufeff ``` #| (:types) (=) (not) (when) (at) (increase) '
    ":constraints preference always within end is-violated (preference) (always) (is-violated)"
).split()


def mutated(text, random):
    tokens = re.findall(r"\s+|[()]|[^\s()]+", text)
    for _ in range(random.choice([1, 1, 1, 2, 5])):
        place = random.randrange(len(tokens) + 1)
        other = random.randrange(len(tokens) + 1)
        match random.randrange(7):
            case 0:
                del tokens[place : place + random.choice([1, 1, 3, 20])]
            case 1:
                tokens[place:place] = [" ", random.choice(WORDS), " "]
            case 2:
                tokens[place : place + 1] = [random.choice(WORDS)]
            case 3:
                tokens[place:place] = tokens[other : other + random.randrange(20)]
            case _:  # keeps the parentheses balanced, and so gets past the parser
                words = [i for i, token in enumerate(tokens) if token.strip("() \n")]
                if words:
                    tokens[random.choice(words)] = random.choice([tokens[random.choice(words)], ""])
    data = bytearray("".join(tokens).encode())
    if data and random.random() < 0.05:
        data[random.randrange(len(data))] = random.randrange(256)
    return bytes(data)


def test_mutated_inputs_end_only_in_documented_exits(cli, write, seeds):
    originals = [(DOMAIN, PROBLEM, PLAN)]
    tasks = [
        [path.read_text() for path in example(name)]
        for name in ("briefcase", "ferry", "irrigation")
    ]
    for texts in [*tasks, RandomTask(1, DERIVED, costs=True).texts]:
        originals += [
            (*texts, cli("solve", *write(*texts), "--format", form).out) for form in ("ipc", "json")
        ]
    codes = set()
    for seed in seeds(1500):
        random = Random(seed)
        texts = list(random.choice(originals))
        victim = random.randrange(3)
        texts[victim] = mutated(re.sub(r'"stats".*?}},', "", texts[victim]), random)
        paths = write(*texts)
        command = random.choice(
            ["validate", "deorder"] if victim == 2 else ["validate", "solve", "compile"]
        )
        with_plan = victim == 2 or (command == "validate" and random.random() < 0.5)
        outcome = cli(
            command, *paths[: 2 + with_plan], "--format", random.choice(["pretty", "json"])
        )
        assert outcome.code in (0, 1, 3, 4, 5), (seed, outcome)
        codes.add(outcome.code)
    assert seeds.is_sample or codes >= {0, 1, 3, 4}


def test_mutated_constraints_get_an_error_or_are_written_back_equal(write, seeds):
    outcomes = set()
    for seed in seeds(60):
        texts = [KITCHEN, SUPPER]
        texts[seed % 2] = mutated(texts[seed % 2], Random(seed))
        reading = read_files(write(*texts), Budget())
        outcomes.add(bool(reading.errors))
        if not reading.errors:
            assert rewritten(problem := for_users(reading.problem)) == problem, seed
    assert seeds.is_sample or outcomes == {True, False}
