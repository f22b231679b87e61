from itertools import combinations_with_replacement

import pytest

import pddl_po
from pddl_po.analysis.mutexes.h2 import Mutexes
from pddl_po.analysis.mutexes.induction import is_invariant
from pddl_po.compiler.grounding import ground
from pddl_po.core.limits import Budget
from pddl_po.core.work_meter import WorkMeter
from tests.oracle import LANGUAGES, RandomTask
from tests.samples import DOMAIN, PROBLEM


def mutexes_and_true_pairs(task):
    """Return the model, its mutexes, and the pairs of literals that some reachable state has."""
    ground_task = ground(pddl_po.loads(*task.texts), Budget())
    mutexes = Mutexes(ground_task.model, WorkMeter(Budget()))
    assert mutexes.compute(10**9)
    facts = [ground_task.fact(atom) for atom in range(ground_task.model.fluent_count)]
    pairs = set()
    for state in task.distances:
        true = [2 * atom + (fact not in state) for atom, fact in enumerate(facts)]
        pairs.update(combinations_with_replacement(true, 2))
    return ground_task.model, mutexes, pairs


@pytest.mark.parametrize("language", LANGUAGES)
def test_no_reachable_state_holds_a_mutex(language, seeds):
    excluded = 0
    for seed in seeds(200 if "staged" in language else 60):
        model, mutexes, pairs = mutexes_and_true_pairs(RandomTask(seed, LANGUAGES[language]))
        assert not any(mutexes.excludes(*pair) for pair in pairs), seed
        atoms = range(model.fluent_count)
        excluded += sum(mutexes.excludes(2 * a, 2 * b) for a in atoms for b in range(a))
    assert seeds.is_sample or excluded > 5


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_separate_check_accepts_each_table_but_not_with_a_false_mutex_added(language, seeds):
    for seed in seeds(60):
        task = RandomTask(seed, LANGUAGES[language])
        model, mutexes, pairs = mutexes_and_true_pairs(task)
        assert is_invariant(model, mutexes.rivals, Budget()), seed
        for first, second in task.random.sample(sorted(pairs), min(len(pairs), 5)):
            table = [mutexes.rivals(literal) for literal in range(2 * model.atom_count)]
            table[first].append(second)
            table[second].append(first)
            assert not is_invariant(model, table.__getitem__, Budget()), seed


def test_a_proof_that_fails_the_separate_check_is_not_shown(monkeypatch):
    monkeypatch.setattr("pddl_po.analysis.mutexes.induction.is_invariant", lambda *_: False)
    problem = PROBLEM.replace("(lies box flat)", "(and (held box) (lies box flat))")
    with pytest.raises(pddl_po.InternalError):
        pddl_po.solve(pddl_po.loads(DOMAIN, problem))
