"""Find a task's jobs and resources: the objects that have a state of their own.

A *job* is one that a goal is about, such as a parcel. A *resource* works on jobs, as a van does. A
place is neither: it is only a value of their state. Objects of one *kind* have one type, and fill
the same arguments of the same predicates, so one is likely to be able to do another's work.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.model.domain import Domain
from pddl_po.model.formulas import Fact
from pddl_po.task import literals
from pddl_po.task.numeric import variables_of

_Argument = tuple[str, int]  # a predicate or a function, and a position in its facts


class JobsAndResources:
    """Numbers those objects. The list scheduler tells the jobs from the resources.

    names[x], kind[x]   the name of object x, and the number of its kind
    atoms[x]            the atoms of the reduced task that name it
    of_atom[a]          the objects that atom a names
    """

    def __init__(self, analysis: Analysis) -> None:
        self.model = analysis.relevance.model
        facts = _facts_of_atoms(analysis)
        analysis.meter.spend(1500 * len(facts))
        arguments: dict[str, set[_Argument]] = defaultdict(set)
        for about in facts:
            for fact in about:
                for position in range(1, len(fact)):
                    arguments[fact[position]].add((fact[0], position))
        changing = set(_changing_arguments(analysis.problem.domain))
        moving = {predicate for predicate, _ in changing}
        numbers: dict[str, int] = {}
        kinds: dict[object, int] = {}
        self.kind: list[int] = []
        for name, own in arguments.items():
            if own.isdisjoint(changing) or any(p in moving for p, _ in own - changing):
                numbers[name] = len(numbers)
                signature = analysis.problem.objects[name].types, frozenset(own)
                self.kind.append(kinds.setdefault(signature, len(kinds)))
        self.names = list(numbers)
        self.of_atom = [
            [numbers[name] for fact in about for name in fact[1:] if name in numbers]
            for about in facts
        ]
        self.atoms: list[list[int]] = [[] for _ in numbers]
        for atom, objects in enumerate(self.of_atom):
            for number in objects:
                self.atoms[number].append(atom)
        self._of_operator: dict[int, frozenset[int]] = {}

    def can_share_work(self) -> bool:
        """Tell whether several resources of one kind could divide the jobs among them."""
        in_goal = {x for goal in self.model.goal.to_list() for x in self.of_literal(goal)}
        plural = {kind for kind, count in Counter(self.kind).items() if count > 1}
        others = (kind for number, kind in enumerate(self.kind) if number not in in_goal)
        return len(plural) > 1 or not plural.isdisjoint(others)

    def of_literal(self, literal: int) -> list[int]:
        return self.of_atom[literals.atom(literal)]

    def of_operator(self, operator: int) -> frozenset[int]:
        if operator not in self._of_operator:
            used = self.model.pre.row(operator) + self.model.effects.row(operator)
            self._of_operator[operator] = frozenset(x for u in used for x in self.of_literal(u))
        return self._of_operator[operator]


def _facts_of_atoms(analysis: Analysis) -> list[list[Fact]]:
    """Return each atom's own fact, or for a numeric constraint the fluents that it reads."""
    facts = [
        [fact] if (fact := analysis.task.fact(old)) else []
        for old in analysis.relevance.old_atoms()
    ]
    facts += [[] for _ in range(analysis.relevance.model.atom_count - len(facts))]
    if (numbers := analysis.reduced_numbers) is not None:
        for atom, constraint in numbers.constraints.items():
            facts[atom] = [numbers.fluents[v] for v in variables_of(constraint.expression)]
    return facts


def _changing_arguments(domain: Domain) -> Iterator[_Argument]:
    """Yield the arguments that an action changes, such as `?place` in `(at ?robot ?place)`."""
    for action in domain.actions.values():
        deletes = [atom for effect in action.effects for atom in effect.deletes]
        for added in (atom for effect in action.effects for atom in effect.adds):
            for deleted in (atom for atom in deletes if atom.predicate == added.predicate):
                pairs = enumerate(zip(added.terms, deleted.terms, strict=True), 1)
                yield from ((added.predicate, place) for place, (a, b) in pairs if a != b)
