cimport cython
from pddl_po.core.containers cimport IntList, Rows, places_by_value
from pddl_po.task cimport literals
from pddl_po.task.numeric_model cimport NumericModel

@cython.final
cdef class GroundModel:
    cdef public int fluent_count, atom_count
    cdef public IntList goal
    cdef public NumericModel numbers
    cdef readonly IntList init, cost_class, first_conditional, outcome, rule_head, rule_layer
    cdef readonly IntList is_dropped
    cdef readonly Rows pre, effects, conditions, rule_bodies
    cpdef GroundModel variant(self, IntList init, IntList cost_class)
    cdef void add_conditional(self, IntList condition, int literal)
    cdef void discard_conditionals(self) noexcept
    cdef void add_operator(self, IntList pre, IntList effects, int cost_class)
    cpdef void add_rule(self, int head, IntList body, int layer)
    cpdef bint is_derived(self, int literal) noexcept
    @cython.locals(flags=cython.int[::1])
    cdef int[::1] goal_flags(self)
    cdef int[::1] read_literals(self, bint confronts)
    @cython.locals(made_by=cython.int[::1])
    cpdef Rows adders(self)
    cpdef Rows changes(self)
    cpdef Rows rules_by_head(self)
