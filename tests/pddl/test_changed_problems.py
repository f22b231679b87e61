"""A problem is a value: `replace`, `after`, `holds`, `value` and `to_pddl`."""

import gc
import pickle
import weakref
from contextlib import suppress
from fractions import Fraction

import pytest

import pddl_po
from pddl_po.compiler import grounding
from tests import numeric_oracle, temporal_oracle
from tests.competition.suite import rows
from tests.oracle import LANGUAGES, RandomTask, text
from tests.samples import CASES, ROOT, example, files


@pytest.fixture
def couriers():
    return pddl_po.load(*example("couriers"))


def rewritten(problem):
    return pddl_po.loads(problem.domain.source.text, problem.to_pddl())


def test_replace_leaves_the_old_problem_as_it_is(couriers):
    new = couriers.replace(
        true=["(LIES p13 lab)"],
        false="(charger-free dock)",
        values={"(battery ada)": 0.1, "(battery bo)": Fraction(-1, 3), "(battery cy)": None},
        objects={"P13": "parcel"},
        goal="(forall (?p - parcel) (lies ?p dock))",
    )
    assert new.holds("(and (lies p13 lab) (not (charger-free dock)) (< (battery bo) 0))")
    values = [new.value(f"(battery {robot})") for robot in ("ada", "bo", "cy")]
    assert values == [Fraction(1, 10), Fraction(-1, 3), None]
    assert (couriers == pddl_po.load(*example("couriers")), couriers == new) == (True, False)
    assert (rewritten(new), hash(rewritten(new))) == (new, hash(new))
    assert pickle.loads(pickle.dumps(new)) == new


@pytest.mark.parametrize(
    "change",
    [
        {"true": "(in ada lab)"},
        {"values": {"(battery ada)": 99}},
        {"objects": {"dee": "robot"}},
        {"goal": "(or (lies p1 lab) (lies p2 lab))"},
    ],
)
def test_any_change_makes_another_problem(change, couriers):
    old = couriers.replace(goal="(and (lies p1 lab) (lies p2 lab))")
    assert old.replace(**change) != old == old.replace()


@pytest.mark.parametrize(
    ("change", "code", "column"),
    [
        ({"true": ["(inn ada lab)"]}, "unknown-predicate", 2),
        ({"true": ["(in ada garden)"]}, "unknown-object", 9),
        ({"true": ["(in p1 lab)"]}, "wrong-type", 5),
        ({"false": ["(in ada)"]}, "wrong-arity", 2),
        ({"true": ["(in ada lab"]}, "syntax", 1),
        ({"true": ["(in ada lab)) (:goal (and)"]}, "syntax", 13),
        ({"true": ["in ada lab"]}, "syntax", 1),
        ({"true": [""]}, "syntax", 1),
        ({"true": ["(= (battery ada) 3)"]}, "misplaced", 1),
        ({"true": ["(in ada lab)"], "false": ["(in ada lab)"]}, "contradictory-init", 1),
        ({"values": {"(in ada lab)": 1}}, "wrong-kind", 2),
        ({"values": {"(+ 1 2)": 1}}, "misplaced", 1),
        ({"objects": {"dee": "robt"}}, "unknown-type", 7),
        ({"objects": {"dee) (:init": "robot"}}, "syntax", 1),
        ({"objects": {"dee ; x": "robot"}}, "syntax", 1),
        ({"objects": {"dee": "robot eve - robot"}}, "syntax", 13),
        ({"goal": "(in ?r lab)"}, "unbound-variable", 5),
        ({"goal": "(in ada lab) (in bo lab)"}, "missing-and", 14),
    ],
)
def test_bad_text_gets_a_diagnostic_at_its_place(change, code, column, couriers):
    with pytest.raises(pddl_po.InputError) as raised:
        couriers.replace(**change)
    first = raised.value.diagnostics[0]
    assert (first.code, first.file, first.column) == (code, f"<{[*change][-1]}>", column)


@pytest.mark.parametrize(
    "change", [{"true": [3]}, {"true": 3}, {"objects": ["a"]}, {"values": {"(battery ada)": "x"}}]
)
def test_an_argument_of_the_wrong_kind_is_wrong_usage(change, couriers):
    with pytest.raises(pddl_po.UsageError):
        couriers.replace(**change)


@pytest.mark.parametrize(
    "name", ["either", "at", "and", "10", "x-", "é", 'a"b', "a,b", "<b>", "a|#"]
)
def test_a_name_stays_a_name(name, couriers):
    new = couriers.replace(objects={name: "robot"}, true=[f"(in {name} lab)"])
    assert (rewritten(new), name in new.objects) == (new, True)


def test_each_shipped_task_is_written_and_read_back_equal():
    folders = [*(ROOT / "domains").iterdir(), *CASES.glob("[mnpt]*/*")]
    checked = 0
    for folder in (folder for folder in folders if (folder / "problem.pddl").exists()):
        with suppress(pddl_po.InputError, pddl_po.UnsupportedError):
            problem = pddl_po.load(*files(folder))
            checked += 1
        assert rewritten(problem) == problem, folder
    assert checked > 50


def test_each_competition_task_is_written_and_read_back_equal(benchmarks):
    suites = sorted(s for s in benchmarks.rglob("suite.tsv") if s.parent.name != "change")
    for suite in suites:
        for domain, name, *_ in rows(suite):
            problem = pddl_po.load(suite.parent / domain, suite.parent / name)
            assert rewritten(problem) == problem, name
    assert len(suites) > 5


def test_after_moves_the_clock_on_to_the_last_end(write):
    domain = """(define (domain d) (:predicates (open) (done)) (:functions (fee))
      (:durative-action work :duration (= ?duration 4) :condition (over all (open))
        :effect (at end (done))))"""
    problem = """(define (problem p) (:domain d) (:goal (done)) (:init (= (fee) 1)
      (at 1 (open)) (at 6 (increase (fee) 2)) (at 20 (not (open)))))"""
    later = pddl_po.loads(domain, problem).after(["2: (work) [4]"])
    assert (later.holds("(and (open) (done))"), later.value("(fee)")) == (True, 3)
    assert "(at 14 (not (open)))" in later.to_pddl()
    assert "(at 6 (not (open)))" in later.after(["(work)", "(work)"]).to_pddl()


def test_after_names_the_step_that_cannot_run():
    problem = pddl_po.load(*example("tea"))
    with pytest.raises(pddl_po.InputError, match=r"step 2 \(pour\) needs \(water-hot\)"):
        problem.after(["(fetch-cup)", "(pour)"])


def test_a_metric_still_needs_its_value_under_a_new_goal():
    domain = """(define (domain d) (:predicates (p)) (:functions (f))
      (:action set :effect (assign (f) 1)) (:action make :effect (p)))"""
    problem = "(define (problem p) (:domain d) (:init) (:goal (and)) (:metric minimize (f)))"
    new = pddl_po.loads(domain, problem).replace(goal="(p)")
    assert len(pddl_po.solve(new).plan.steps) == 2
    assert len(pddl_po.solve(new.replace(values={"(f)": 0})).plan.steps) == 1


@pytest.fixture
def groundings(monkeypatch):
    """Weak references to all that are made."""
    made, original = [], grounding.Grounding.__init__

    def counting(self, *arguments, **options):
        made.append(weakref.ref(self))
        original(self, *arguments, **options)

    monkeypatch.setattr(grounding.Grounding, "__init__", counting)
    return made


@pytest.mark.parametrize("name", ["logistics", "irrigation", "warehouse"])
def test_a_change_of_state_costs_no_new_grounding(name, groundings):
    problem = pddl_po.load(*example(name))
    steps = pddl_po.solve(problem).plan.steps
    count = len(groundings)
    assert pddl_po.repair(problem.after(steps[:1]), steps[2:]).status == "solved"
    assert len(groundings) == count


def test_only_the_last_problem_keeps_its_grounding(groundings):
    results = [pddl_po.solve(pddl_po.load(*example("tea"))) for _ in range(3)]
    gc.collect()
    assert [bool(each()) for each in groundings] == [False] * (len(results) - 1) + [True]


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_changed_problem_has_the_states_and_the_optimum_of_brute_force(language, seeds):
    """Its atoms may bring operators within reach, or be static."""
    for seed in seeds(40):
        task = RandomTask(seed, LANGUAGES[language], costs=True)
        problem = pddl_po.loads(*task.texts)
        pddl_po.solve(problem)
        for call in sorted(task.successors(task.init))[:1]:
            problem, task.init = problem.after(text(call)), task.successors(task.init)[call]
        flipped = task.atom([], {k: v for k, v in task.readable.items() if k not in "=de"})
        problem = problem.replace(**{"false" if flipped in task.init else "true": [text(flipped)]})
        problem = problem.replace(values={"(total-cost)": 0})
        task.init ^= {flipped}
        assert problem == pddl_po.loads(*task.texts) == rewritten(problem), seed
        assert problem.holds(text(task.goal)) == task.is_goal(task.init), seed
        assert pddl_po.solve(problem, optimal=True).cost == task.cheapest, seed


@pytest.mark.parametrize("language", numeric_oracle.ALL_LANGUAGES)
def test_so_does_one_with_other_values(language, seeds):
    features = numeric_oracle.ALL_LANGUAGES[language]
    for seed, task in numeric_oracle.RandomNumericTask.each(seeds(40), features):
        problem = pddl_po.loads(*task.texts)
        pddl_po.solve(problem, node_limit=1000)
        fluent, value = task.random.choice(numeric_oracle.FLUENTS), task.random.randrange(3)
        values = {**dict(task.init[1]), fluent: Fraction(value)}
        task.init = task.init[0], frozenset(values.items())
        del task.costs
        with suppress(numeric_oracle.TooManyStatesError):
            is_solvable, new = (
                task.cheapest is not None,
                problem.replace(values={text(fluent): value}),
            )
            assert rewritten(new) == new, seed
            assert pddl_po.solve(new).status == ("solved" if is_solvable else "unsolvable"), seed


@pytest.mark.parametrize("language", temporal_oracle.LANGUAGES)
def test_a_changed_temporal_problem_is_solved_as_if_it_were_loaded(language, seeds):
    for seed in seeds(20):
        task = temporal_oracle.RandomTemporalTask(seed, temporal_oracle.LANGUAGES[language])
        problem, atom = pddl_po.loads(*task.texts), task.random.choice(temporal_oracle.ATOMS)
        pddl_po.solve(problem, epsilon=1, node_limit=2000)
        new = problem.replace(**{"false" if atom in task.atoms else "true": [text(atom)]})
        task.atoms ^= {atom}
        result = pddl_po.solve(new, epsilon=1, node_limit=20_000)
        assert rewritten(new) == new, seed
        assert result.status != "unsolvable" or task.least_makespan() is None, seed
        steps = result.plan and [(s.action, s.start, s.duration) for s in result.plan.steps]
        assert steps is None or task.is_valid(steps, 1), seed
