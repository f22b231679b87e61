"""Put one slip at a time into competition tasks. If no plan is left, does `solve` name the slip?"""

import re
from collections import Counter
from copy import deepcopy
from itertools import combinations
from random import Random
from typing import NamedTuple

import pddl_po
from tests.competition.suite import rows

TRIALS = 3  # of each kind, for each task
NODES = 200_000
KINDS = "forgotten delete", "forgotten precondition", "forgotten `not`", "swapped arguments"
ONE_WAY = "one-way link"
NEW_WARNINGS = "doubtful-quantifier", "missing-delete", "missing-cost", "unread-predicate"
_CONNECTIVES = "and", "or", "not", "imply", "when", "forall", "exists"


class Trial(NamedTuple):
    kind: str
    texts: tuple
    culprit: str  # the action's name, or the fact
    what: str


def parsed(text):
    stack = [[]]
    for word in re.findall(r"[()]|\??[^\s()?]+", re.sub(";.*", "", text).lower()):
        if word == "(":
            stack.append([])
        else:
            item = stack.pop() if word == ")" else word
            stack[-1].append(item)
    return stack[0][0]


def written(tree):
    if isinstance(tree, str):
        return tree
    return "\n" * str(tree[:1]).startswith("[':") + f"({' '.join(map(written, tree))})"


def literals(formula, path):
    """Yield the path to each atom, or to the `not` around it, and whether a `when` tests it."""
    head = formula[0] if formula else "and"
    if head not in _CONNECTIVES or (head == "not" and formula[1][0] not in _CONNECTIVES):
        if all(isinstance(word, str) for word in (formula[1] if head == "not" else formula)):
            yield path, formula, False
        return
    for place in range(2 if head in ("forall", "exists") else 1, len(formula)):
        for inner, literal, is_test in literals(formula[place], (*path, place)):
            yield inner, literal, is_test or (head, place) == ("when", 1)


def edits(domain):
    """Yield each slip's kind, its action, and the path to a literal with what replaces it."""
    for number, action in enumerate(domain):
        for field in (":precondition", ":effect") if action[:1] == [":action"] else ():
            place = action.index(field) + 1 if field in action else None
            for path, literal, is_test in literals(action[place], (number, place)) if place else ():
                is_negative, is_need = literal[0] == "not", is_test or field == ":precondition"
                atom = literal[1] if is_negative else literal
                if is_need or is_negative:
                    yield KINDS[is_need], action[1], path, ["and"]
                if is_negative:
                    yield KINDS[2], action[1], path, atom
                for a, b in combinations(range(1, len(atom)), 2) if atom[0] != "=" else ():
                    other = [atom[{a: b, b: a}.get(p, p)] for p in range(len(atom))]
                    if other != atom:
                        yield KINDS[3], action[1], path, ["not", other] if is_negative else other


def trials(paths, seed=0):
    domain, problem = (parsed(path.read_text()) for path in paths)
    random, possible = Random(f"{paths[1].parent.name} {paths[1].name} {seed}"), [*edits(domain)]
    for kind in KINDS:
        own = [edit for edit in possible if edit[0] == kind]
        for _, name, (*path, last), new in random.sample(own, min(len(own), TRIALS)):
            tree = parent = deepcopy(domain)
            for place in path:
                parent = parent[place]
            old, parent[last] = parent[last], new
            texts = written(tree), written(problem)
            yield Trial(kind, texts, name, f"{written(old)} to {written(new)}")
    init = next(section for section in problem if section[:1] == [":init"])
    facts = {tuple(fact) for fact in init[1:] if fact[0] != "=" and len(fact) > 2}
    links = sorted(f for f in facts if f[-1] != f[-2] and (*f[:-2], f[-1], f[-2]) in facts)
    for link in random.sample(links, min(len(links), TRIALS)):
        rest = [fact for fact in init if fact != list(link)]
        texts = written(domain), written([rest if each is init else each for each in problem])
        yield Trial(ONE_WAY, texts, written(link), "")


def explanation(trial):
    """Return why there is no plan. None if there is, if the search gives up, or if types clash."""
    try:
        result = pddl_po.solve(pddl_po.loads(*trial.texts), quick=True, node_limit=NODES)
    except pddl_po.InputError:
        return None
    return result.explanation if result.status == "unsolvable" else None


def naming(trial, text):
    """Tell whether it names the culprit at all, and whether it does so as what is to be changed."""
    name = re.escape(trial.culprit)
    pattern = name if trial.kind == ONE_WAY else rf"`{name}`|\({name}[ )]"
    blame = [line for line in text.split("\n") if line.startswith("there is a plan if")]
    blame += text.split("\n")[:1] * (trial.kind == ONE_WAY)
    return bool(re.search(pattern, text)), bool(re.search(pattern, "\n".join(blame)))


def smaller_tasks(suites):
    tasks = list(suites.tasks("classical").values())
    return suites.sample(paths for number, paths in enumerate(tasks) if number % 4 < 2)


def table(suites):
    counts = Counter()
    for trial in (trial for paths in smaller_tasks(suites) for trial in trials(paths)):
        text = explanation(trial)
        named, blamed = naming(trial, text) if text else (False, False)
        for kind in (trial.kind, "all"):
            counts.update(
                {(kind, 0): 1, (kind, 1): bool(text), (kind, 2): named, (kind, 3): blamed}
            )
    header = ["slip", "trials", "no plan", "named", "with its cure"]
    kinds = *KINDS, ONE_WAY, "all"
    return [header, *([kind, *(str(counts[kind, n]) for n in range(4))] for kind in kinds)]


def warned_domains(benchmarks):
    """Return the folders of the unchanged tasks on which a warning of a slip fires."""
    warned = set()
    for suite in benchmarks.rglob("suite.tsv"):
        for domain, problem, *_ in rows(suite):
            try:
                found = pddl_po.load(suite.parent / domain, suite.parent / problem).diagnostics
            except pddl_po.UnsupportedError:
                continue
            folder = (suite.parent / problem).parent.name
            warned.update((folder, each.code) for each in found if each.code in NEW_WARNINGS)
    return warned
