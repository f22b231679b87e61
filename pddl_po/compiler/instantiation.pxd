cimport cython
from pddl_po.core.containers cimport IntList, Rows, TupleTable
from pddl_po.compiler.datalog cimport Datalog
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel

cdef int FLUENT, OPERATOR, NUMERIC, CHARGE, UNKNOWN, FALSE, UNGUARDED, MAX_LITERALS

@cython.final
cdef class Instantiation:
    cdef Datalog datalog
    cdef readonly GroundModel model
    cdef readonly IntList atom_of, atom_facts, operator_facts
    cdef TupleTable cost_classes
    cdef IntList role, meaning, is_seen
    cdef Rows conditions, changes, updates, meanings
    cdef readonly Rows operator_updates, guards
    cdef readonly list class_costs
    cdef object define
    cdef void number_atoms(self, int initial_facts)
    cdef int fact_of(self, int instance, int pattern) except -2
    cdef bint read_conditions(self, int instance, IntList collected) except -1
    cdef int meaning_of(self, int fact, int negated) except -3
    cdef bint deduplicate(self, IntList collected) except -1
    cdef void read_changes(self, int instance, IntList collected)
    cdef void read_updates(self, int instance, IntList guard)
    cpdef void write_operators(self, define, price)
    @cython.locals(instance=cython.int)
    cdef void write_conditionals(self, int operator, IntList effects)

cdef IntList with_adds_winning(IntList effects)
