cimport cython
from pddl_po.task cimport literals
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.heuristics.h_add cimport AdditiveCosts
from pddl_po.task.state cimport State

@cython.final
cdef class RelevanceAnalysis:
    cdef readonly GroundModel model
    cdef readonly IntList origin, new_atoms, new_operators
    cdef readonly AdditiveCosts explored
    cdef GroundModel old
    cdef Rows adders, rules, conditionals
    cdef IntList pending, pre, effects, condition
    cdef int[::1] can_hold, relevant, is_reachable, is_kept, has_updates, renamed
    cdef void find_possible(self)
    cpdef bint keep(self, int operator, bint for_updates) except -1
    cpdef void want(self, int literal)
    cdef void want_all(self, Rows rows, int row, int negated)
    @cython.locals(old=GroundModel, adders=Rows, rules=Rows, conditionals=Rows)
    cpdef void spread(self)
    @cython.locals(effects=Rows)
    cpdef void keep_borrowed_atoms(self)
    cdef void rename_atoms(self)
    cpdef int new_literal(self, int literal) noexcept
    cdef void rename(self, Rows rows, int row, IntList renamed)
    cdef void write_operator(self, int operator)
    cdef bint simplify_condition(self, int outcome) noexcept
