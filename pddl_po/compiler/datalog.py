"""Datalog evaluation, semi-naive, over integers: the relaxed reachability that grounds a task.

Grounding by Datalog is from Helmert, "Concise finite-domain representations for PDDL planning
tasks" (2009). Rules are not split here: a join picks, at each level, the pattern with the fewest
candidates under the current binding.

facts      row = predicate, objects. An instance of a clause is a fact too: its head's.
patterns   row = predicate, terms. A term is a variable's number, or ~object.
clause c   head[c], owner[c] and the rows bodies[c], absent[c] and derives[c] name patterns. When
           the body matches and nothing in `absent` does, the head becomes a fact, and with it the
           derived ones. The head is chained under its owner: first_owned[owner], next_owned[head].
index      `keys` numbers each (predicate, position, object), and (predicate, -1, 0) for all of a
           predicate. newest[key] starts a chain of cells: cell_fact, cell_next.
"""

from pddl_po.core.containers import IntList, Rows, TupleTable, ints, places_by_value
from pddl_po.core.errors import LimitError
from pddl_po.core.work_meter import WorkMeter

MAX_FACTS = 5_000_000
MAX_CELLS = 30_000_000


class Datalog:
    """A program and its facts. Add both, then `saturate`."""

    def __init__(self, meter: WorkMeter, max_facts: int | None) -> None:
        self.meter = meter
        self.max_facts = max_facts or MAX_FACTS
        self.facts = TupleTable()
        self.patterns = Rows()
        self.head = IntList()
        self.owner = IntList()
        self.bodies = Rows()
        self.absent = Rows()
        self.derives = Rows()
        self.first_owned = IntList()
        self.next_owned = IntList()
        self.keys = TupleTable()
        self.newest = IntList()
        self.chain_length = IntList()
        self.cell_fact = IntList()
        self.cell_next = IntList()
        self.trail = IntList()
        self.matched = IntList()

    def add_clause(
        self, head: int, owner: int, body: list[int], absent: list[int], derives: list[int]
    ) -> None:
        self.head.push(head)
        self.owner.push(owner)
        self.bodies.append(body)
        self.absent.append(absent)
        self.derives.append(derives)

    def saturate(self, predicates: int, variables: int, static_facts: int) -> None:
        """Derive all facts. The first `static_facts` are all that their predicates ever have."""
        self.binding = ints(variables, -1)
        self.is_matched = ints(self.bodies.size)
        clause_of, body_predicates = IntList(), IntList()
        for clause in range(self.head.size):
            for pattern in self.bodies.row(clause):
                clause_of.push(clause)
                body_predicates.push(self.patterns.row(pattern)[0])
        triggers = places_by_value(body_predicates, predicates)

        for fact in range(static_facts):
            if triggers.length(self.predicate_of(fact)):
                self.index(fact)
        self.current = static_facts - 1
        for clause in range(self.head.size):
            self.join(clause)
        while self.current + 1 < self.facts.count:
            self.current += 1
            predicate = self.predicate_of(self.current)
            self.meter.spend(1 + triggers.length(predicate))
            if triggers.length(predicate):
                self.index(self.current)
            for trigger in range(triggers.start[predicate], triggers.start[predicate + 1]):
                place = triggers.items[trigger]
                if self.unify(self.bodies.items[place], self.current):
                    self.is_matched[place] = 1
                    self.join(clause_of.data[place])
                    self.is_matched[place] = 0
                self.unbind(0)
        self.first_owned.pad(self.facts.count, -1)

    def predicate_of(self, fact: int) -> int:
        return self.facts.items[self.facts.start[fact]]

    def owned(self, fact: int) -> list[int]:
        """Return the instances under a fact, oldest first."""
        instances = []
        instance = self.first_owned.data[fact]
        while instance >= 0:
            instances.append(instance)
            instance = self.next_owned.data[instance]
        instances.reverse()
        return instances

    def index(self, fact: int) -> None:
        begin = self.facts.start[fact]
        for position in range(-1, self.facts.length(fact) - 1):
            self.keys.push(self.facts.items[begin])
            self.keys.push(position)
            self.keys.push(self.facts.items[begin + 1 + position] if position >= 0 else 0)
            key = self.keys.intern()
            self.newest.pad(key + 1, -1)
            self.chain_length.pad(key + 1, 0)
            self.cell_fact.push(fact)
            self.cell_next.push(self.newest.data[key])
            self.newest.data[key] = self.cell_fact.size - 1
            self.chain_length.data[key] += 1
        if self.cell_fact.size > MAX_CELLS:
            raise LimitError(f"the ground task passes the limit of {MAX_CELLS:,} arguments")

    def value_of(self, term: int) -> int:
        return ~term if term < 0 else self.binding[term]

    def unify(self, pattern: int, fact: int) -> bool:
        shift = self.facts.start[fact] - self.patterns.start[pattern]
        for place in range(self.patterns.start[pattern] + 1, self.patterns.start[pattern + 1]):
            term = self.patterns.items[place]
            value = self.value_of(term)
            if value < 0:
                self.binding[term] = self.facts.items[place + shift]
                self.trail.push(term)
            elif value != self.facts.items[place + shift]:
                return False
        return True

    def unbind(self, mark: int) -> None:
        while self.trail.size > mark:
            self.binding[self.trail.pop()] = -1

    def is_bound(self, pattern: int) -> bool:
        for place in range(self.patterns.start[pattern] + 1, self.patterns.start[pattern + 1]):
            if self.value_of(self.patterns.items[place]) < 0:
                return False
        return True

    def write_ground(self, pattern: int) -> None:
        """Write a bound pattern into the open row of the facts."""
        self.facts.push(self.patterns.items[self.patterns.start[pattern]])
        for place in range(self.patterns.start[pattern] + 1, self.patterns.start[pattern + 1]):
            self.facts.push(self.value_of(self.patterns.items[place]))

    def find(self, pattern: int) -> int:
        self.write_ground(pattern)
        return self.facts.find()

    def narrowest_key(self, pattern: int) -> int:
        """Return the key with the fewest facts that could match, or -1 if none can."""
        begin = self.patterns.start[pattern]
        best = -1
        for position in range(-1, self.patterns.length(pattern) - 1):
            value = self.value_of(self.patterns.items[begin + 1 + position]) if position >= 0 else 0
            if value >= 0:
                self.keys.push(self.patterns.items[begin])
                self.keys.push(position)
                self.keys.push(value)
                key = self.keys.find()
                if key < 0:
                    return -1
                if best < 0 or self.chain_length.data[key] < self.chain_length.data[best]:
                    best = key
        return best

    def join(self, clause: int) -> bool:
        """Fire the clause for each way to complete the binding, and tell whether there is one."""
        mark = self.matched.size
        found = self.check_bound(clause) and self.branch(clause)
        while self.matched.size > mark:
            self.is_matched[self.matched.pop()] = 0
        return found

    def check_bound(self, clause: int) -> bool:
        """Look up the patterns that are fully bound, and tell whether none of them fails."""
        self.meter.spend(4 + self.bodies.length(clause))
        for place in range(self.bodies.start[clause], self.bodies.start[clause + 1]):
            if not self.is_matched[place] and self.is_bound(self.bodies.items[place]):
                fact = self.find(self.bodies.items[place])
                if fact < 0 or fact > self.current:
                    return False
                self.is_matched[place] = 1
                self.matched.push(place)
        for place in range(self.absent.start[clause], self.absent.start[clause + 1]):
            if self.is_bound(self.absent.items[place]) and self.find(self.absent.items[place]) >= 0:
                return False
        return True

    def branch(self, clause: int) -> bool:
        """Try each candidate for the most selective pattern that is not yet matched."""
        chosen = -1
        best = -1
        for place in range(self.bodies.start[clause], self.bodies.start[clause + 1]):
            if not self.is_matched[place]:
                key = self.narrowest_key(self.bodies.items[place])
                if key < 0:
                    return False
                if best < 0 or self.chain_length.data[key] < self.chain_length.data[best]:
                    chosen = place
                    best = key
        if chosen < 0:
            self.fire(clause)
            return True
        # With the head bound, the rest only has to exist.
        one_suffices = self.is_bound(self.head.data[clause])
        found = False
        mark = self.trail.size
        self.is_matched[chosen] = 1
        self.meter.spend(self.chain_length.data[best])
        cell = self.newest.data[best]
        while cell >= 0 and not (found and one_suffices):
            if self.unify(self.bodies.items[chosen], self.cell_fact.data[cell]):
                found |= self.join(clause)
            self.unbind(mark)
            cell = self.cell_next.data[cell]
        self.is_matched[chosen] = 0
        return found

    def fire(self, clause: int) -> None:
        """Add the head, and what it derives, under the current binding."""
        known = self.facts.count
        self.write_ground(self.head.data[clause])
        instance = self.facts.intern()
        if instance < known:
            return
        for place in range(self.derives.start[clause], self.derives.start[clause + 1]):
            self.write_ground(self.derives.items[place])
            self.facts.intern()
        if self.owner.data[clause] >= 0:
            self.write_ground(self.owner.data[clause])
            owner = self.facts.intern()
            self.first_owned.pad(owner + 1, -1)
            self.next_owned.pad(instance + 1, -1)
            self.next_owned.data[instance] = self.first_owned.data[owner]
            self.first_owned.data[owner] = instance
        if self.facts.count > self.max_facts:
            raise LimitError(
                f"the ground task passes the limit of {self.max_facts:,} atoms and operators"
            )
        if self.facts.size > MAX_CELLS:
            raise LimitError(f"the ground task passes the limit of {MAX_CELLS:,} arguments")
