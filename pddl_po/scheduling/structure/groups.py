"""Find mutex groups: sets of atoms of which at most one is true, such as the places of a vehicle.

Candidates link the atom that an operator adds with those of the same predicate that it deletes.
Each is then checked by induction over the operators. One that fails may only lack the atom from
which it starts, such as that a machine has not run yet, and gets a second try with that.
Last, the atoms that are left are linked across predicates by steps that do nothing but replace one
with another, as when a van leaves and then arrives.
"""

from pddl_po.core.containers import IntList, ints
from pddl_po.task import literals
from pddl_po.task.ground_model import GroundModel

_UNSET, _NONE = -1, -2


class GroupFinder:
    """The atoms of a candidate have one `root`. `is_barred` atoms are in no group."""

    def __init__(self, model: GroundModel, names: list[int], barred: list[int]) -> None:
        self.model = model
        self.name = IntList(names)
        count = model.fluent_count
        self.parent = IntList(range(count))
        self.is_barred = ints(count)
        for atom in barred:
            self.is_barred[atom] = 1
        for index in range(self.model.outcome.size):
            self.is_barred[literals.atom(self.model.outcome.data[index])] = 1
        self.size, self.is_broken, self.missing = ints(count), ints(count), ints(count)
        self.breaker = ints(count)

    def groups(self, initial: list[float]) -> list[list[int]]:
        count = self.model.fluent_count
        for operator in range(self.model.pre.count):
            self.link(operator)
        self.check()
        mended = [root for root in range(count) if self.missing[root] >= 0 and self.size[root] > 1]
        for root in mended:
            self.parent.data[self.root(self.missing[root])] = self.root(root)
        if mended:
            self.check()
        groups = self.valid_groups(initial)
        for group in groups:
            for atom in group:
                self.is_barred[atom] = 1
        return groups + self.mixed_groups(initial)

    def valid_groups(self, initial: list[float]) -> list[list[int]]:
        members: dict[int, list[int]] = {}
        for atom in range(self.model.fluent_count):
            if self.size[self.root(atom)] > 1 and not self.is_broken[self.root(atom)]:
                members.setdefault(self.root(atom), []).append(atom)
        return [group for group in members.values() if sum([initial[a] for a in group]) <= 1]

    def mixed_groups(self, initial: list[float]) -> list[list[int]]:
        """Only those count that can return to their first atom: the stages of a job do not."""
        self.parent = IntList(range(self.model.fluent_count))
        entered = set()
        for operator in range(self.model.pre.count):
            entered.add(self.link_move(operator))
        if entered <= {-1}:
            return []
        self.check()
        groups = self.valid_groups(initial)
        return [group for group in groups if [a for a in group if initial[a] and a in entered]]

    def link_move(self, operator: int) -> int:
        """If it only replaces one atom with another, link them and return the new one."""
        pre, effects = self.model.pre, self.model.effects
        if effects.length(operator) != 2:
            return -1
        deleted = effects.items[effects.start[operator]]
        added = effects.items[effects.start[operator] + 1]
        if literals.is_negative(added):
            deleted, added = added, deleted
        old, new = literals.atom(deleted), literals.atom(added)
        if literals.is_negative(added) or self.is_barred[old] or self.is_barred[new]:
            return -1
        if not literals.is_negative(deleted) or not pre.contains(operator, literals.positive(old)):
            return -1
        for place in range(pre.start[operator], pre.start[operator + 1]):
            if pre.items[place] != literals.positive(old):
                if not self.model.is_derived(pre.items[place]):
                    return -1
        self.parent.data[self.root(old)] = self.root(new)
        return new

    def root(self, atom: int) -> int:
        while self.parent.data[atom] != atom:
            self.parent.data[atom] = self.parent.data[self.parent.data[atom]]
            atom = self.parent.data[atom]
        return atom

    def link(self, operator: int) -> None:
        effects = self.model.effects
        for place in range(effects.start[operator], effects.start[operator + 1]):
            added = literals.atom(effects.items[place])
            if literals.is_negative(effects.items[place]) or self.is_barred[added]:
                continue
            adds = 0
            for other in range(effects.start[operator], effects.start[operator + 1]):
                if self.name.data[literals.atom(effects.items[other])] == self.name.data[added]:
                    adds += 1 - literals.is_negative(effects.items[other])
            for other in range(effects.start[operator], effects.start[operator + 1]):
                atom = literals.atom(effects.items[other])
                if adds == 1 and self.name.data[atom] == self.name.data[added]:
                    if not self.is_barred[atom]:
                        self.parent.data[self.root(atom)] = self.root(added)

    def check(self) -> None:
        for atom in range(self.model.fluent_count):
            self.size[atom], self.is_broken[atom], self.missing[atom] = 0, 0, _UNSET
            self.breaker[atom] = -1
        for atom in range(self.model.fluent_count):
            self.size[self.root(atom)] += 1
        effects = self.model.effects
        for operator in range(self.model.pre.count):
            for place in range(effects.start[operator], effects.start[operator + 1]):
                root = self.root(literals.atom(effects.items[place]))
                if self.size[root] > 1 and not self.keeps(operator, root):
                    self.is_broken[root] = 1
                    self.blame(operator, root)

    def keeps(self, operator: int, root: int) -> bool:
        """Tell whether the operator settles which atom of a group is true after it, if any."""
        effects = self.model.effects
        adds = changes = 0
        replaces = False
        for place in range(effects.start[operator], effects.start[operator + 1]):
            atom = literals.atom(effects.items[place])
            if self.root(atom) == root:
                changes += 1
                adds += 1 - literals.is_negative(effects.items[place])
                replaces = replaces or self.model.pre.contains(operator, literals.positive(atom))
        return adds <= 1 and (replaces or changes == self.size[root])

    def blame(self, operator: int, root: int) -> None:
        """Guess the atom that a group lacks: one that the first two which break it both use up."""
        model, first = self.model, self.breaker[root]
        if first < 0:
            self.breaker[root] = operator
        elif first != operator and self.missing[root] == _UNSET:
            self.missing[root] = _NONE
            for place in range(model.pre.start[operator], model.pre.start[operator + 1]):
                deleted = literals.negation(model.pre.items[place])
                if literals.is_negative(deleted) and model.effects.contains(operator, deleted):
                    atom = literals.atom(deleted)
                    if model.effects.contains(first, deleted) and not self.is_barred[atom]:
                        self.missing[root] = atom
