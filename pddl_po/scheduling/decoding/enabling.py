"""Run an operator, after the connectors that make its false conditions true."""

from pddl_po.core.containers import Rows, ints
from pddl_po.scheduling.decoding.timetable import Timetable
from pddl_po.scheduling.structure.codes import BLOCKED, LATENESS, NEVER, PLACED, TOTAL_COST
from pddl_po.scheduling.structure.modes import Modes
from pddl_po.task import literals
from pddl_po.task.numeric import LINEAR

_DEEPEST = 4  # connectors for the conditions of connectors
_MOST_CHOICES = 8  # of the connectors for one literal, that are tried
_MOST_TRIES = 400  # in all, for one step of the list
_HARD_LIMIT = 5000  # on those, although each success wins some back
_SPARE_ROUNDS = 3  # in which a connector may undo what another has made true


class Enabler:
    """After a failure the timetable may hold some connectors, which the caller undoes.

    `shortage` is then the stage that would refill an amount that was too low, or -1.
    """

    def __init__(self, modes: Modes, timetable: Timetable) -> None:
        self.modes, self.timetable, self.values = modes, timetable, timetable.values
        self.activities, self.connectors = modes.activities, modes.connectors
        self.model, self.conditions = modes.activities.model, modes.activities.conditions
        self.begin()
        self.can_enable = ints(2 * self.model.atom_count)  # by literal
        for literal in range(2 * self.model.atom_count):
            self.can_enable[literal] = self.has_connectors(literal)

    def has_connectors(self, literal: int) -> bool:
        atom, leaves = literals.atom(literal), self.activities.leaves
        if atom < self.model.fluent_count:
            return self.connectors.achievers.length(literal) > 0
        if self.values.expression[atom] >= 0:
            return self.refill_for(literal) >= 0
        for place in range(leaves.start[atom], leaves.start[atom + 1]):
            for negated in range(2):
                want = literals.signed(leaves.items[place], negated)
                if leaves.items[place] >= self.model.fluent_count:
                    if self.modes.refills[want] >= 0:
                        return True
                elif self.connectors.achievers.length(want):
                    return True
        return False

    def refill_for(self, literal: int) -> int:
        expression, terms = self.values.expression[literals.atom(literal)], self.values.terms
        if self.values.kind.data[expression] == LINEAR:
            for term in range(terms.start[expression], terms.start[expression + 1]):
                if self.modes.refills[self.values.want_of(literal, term)] >= 0:
                    return self.modes.refills[self.values.want_of(literal, term)]
        return -1

    def begin(self) -> None:
        self.shortage, self.blocker, self.tries = -1, -1, 0
        self.all_tries = 0

    def awaited_job(self) -> int:
        """After a failure, return the job that has to go on first; or less than 0 for any."""
        if self.blocker < 0 or self.model.is_derived(self.blocker) or self.tries:
            return -1
        return self.modes.ownership.owner[self.activities.variable[literals.atom(self.blocker)]]

    def run(self, operator: int, depth: int) -> bool:
        for _ in range(self.conditions.length(operator) + _SPARE_ROUNDS):
            literal = self.next_to_enable(self.conditions, operator)
            if literal == PLACED:
                literal = self.timetable.place(operator)
                if literal == PLACED:
                    return True
            if literal == BLOCKED or not self.enable(literal, depth):
                return False
        return False

    def next_to_enable(self, rows: Rows, row: int) -> int:
        """Return a false literal, PLACED if there is none, or BLOCKED if one must stay false.

        Places come last, as whatever else is needed may have to be fetched.
        """
        found = PLACED
        self.timetable.work += 2 + 2 * rows.length(row)
        for place in range(rows.start[row], rows.start[row + 1]):
            literal = rows.items[place]
            if not self.values.holds(literal):
                if not self.can_enable[literal]:
                    self.blocker = literal
                    return BLOCKED
                if found == PLACED or self.group_size(literal) < self.group_size(found):
                    found = literal
        return found

    def group_size(self, literal: int) -> int:
        atom = literals.atom(literal)
        if atom >= self.model.fluent_count:
            return 0
        return self.activities.size[self.activities.variable[atom]]

    def enable(self, literal: int, depth: int) -> bool:
        atom = literals.atom(literal)
        if depth >= _DEEPEST or not self.can_enable[literal]:
            return False
        if atom >= self.model.fluent_count:
            if self.values.expression[atom] < 0:
                return self.enable_derived(literal, depth)
            self.shortage = self.refill_for(literal)
            return False
        if self.group_size(literal) and not literals.is_negative(literal):
            return self.travel(atom, depth)
        return self.run_best(literal, -1, depth)

    def travel(self, atom: int, depth: int) -> bool:
        """Follow the cheapest way to an atom of a group, hop by hop."""
        variable, first = self.activities.variable[atom], self.connectors.way_to(atom)
        for _ in range(self.activities.size[variable]):
            value = int(self.values.value[variable])
            if value == self.activities.wanted[atom]:
                return True
            hop = self.connectors.hop.data[first + value]
            following = self.connectors.next_atom.data[first + value]
            if hop < 0:
                return False
            if self.connectors.has_choice[following]:
                if not self.run_best(literals.positive(following), value, depth):
                    return False
            elif not self.is_allowed(hop) or not self.run(hop, depth + 1):
                return False
        return False

    def is_allowed(self, connector: int) -> bool:
        finished = self.connectors.finished[connector]
        return finished < 0 or self.values.holds(finished)

    def run_best(self, literal: int, source: int, depth: int) -> bool:
        """Run the best connector for a literal. It starts from the value `source`, unless -1."""
        achievers, size = self.connectors.achievers, self.timetable.size
        best, least, choices = -1, NEVER, 0
        self.timetable.work += achievers.length(literal)
        for place in range(achievers.start[literal], achievers.start[literal + 1]):
            connector = achievers.items[place]
            if source >= 0 and self.connectors.source[place] not in (-1, source):
                continue
            if (
                not self.is_allowed(connector)
                or self.next_to_enable(self.conditions, connector) == BLOCKED
            ):
                continue
            self.tries += 1
            self.all_tries += 1
            if choices == _MOST_CHOICES or self.tries > _MOST_TRIES or self.all_tries > _HARD_LIMIT:
                break
            if self.run(connector, depth + 1) and self.has_made(literal):
                if achievers.length(literal) == 1:
                    return True
                choices += 1
                if self.last_price() < least:
                    best, least = connector, self.last_price()
            self.timetable.undo(size)
        self.tries = min(self.tries, _MOST_TRIES // 2) if best >= 0 else self.tries
        return best >= 0 and self.run(best, depth + 1)

    def has_made(self, literal: int) -> bool:
        atom = literals.atom(literal)
        is_true = self.values.value[self.activities.variable[atom]] == self.activities.wanted[atom]
        return is_true != literals.is_negative(literal)

    def last_price(self) -> float:
        """Return a measure by which to choose among ways to add the last step."""
        time = self.timetable.end.data[self.timetable.size - 1] if self.timetable.size else 0.0
        price = self.timetable.total(TOTAL_COST) + self.activities.time_weight * time
        return price + 1e6 * self.activities.time_weight * self.timetable.total(LATENESS)

    def enable_derived(self, literal: int, depth: int) -> bool:
        """Make the body of one rule true, or one part of each body false."""
        rules, bodies, atom = self.values.rules, self.model.rule_bodies, literals.atom(literal)
        for place in range(rules.start[atom], rules.start[atom + 1]):
            rule, size = rules.items[place], self.timetable.size
            if not literals.is_negative(literal):
                if self.enable_all(bodies, rule, depth):
                    return True
                self.timetable.undo(size)
            elif self.values.all_hold(bodies, rule):
                for part in range(bodies.start[rule], bodies.start[rule + 1]):
                    if self.enable(literals.negation(bodies.items[part]), depth):
                        break
                    self.timetable.undo(size)
        return self.values.holds(literal)

    def enable_all(self, rows: Rows, row: int, depth: int) -> bool:
        for _ in range(rows.length(row) + _SPARE_ROUNDS):
            literal = self.next_to_enable(rows, row)
            if literal < 0 or not self.enable(literal, depth):
                return literal == PLACED
        return False
