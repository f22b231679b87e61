cimport cython
from pddl_po.core.containers cimport IntList, Reals, Rows
from pddl_po.scheduling.structure.activities cimport Activities
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel

cdef int SHARED, UNTIMED, LINEAR, PRODUCT, SUM, _SAVED
cdef double NEVER, _TOLERANCE, _NAN

@cython.final
cdef class Values:
    cdef readonly Activities activities
    cdef GroundModel model
    cdef int fluent_count, outcome_count, fired_count
    cdef int[::1] variable, wanted, moment, read_at, expression, is_strict, changer, reader
    cdef int[::1] first_change, is_addition, outcomes, fired
    cdef double[::1] constant, weights, value, changed, read, probe
    cdef double[::1] change_time, change_value, amounts
    cdef IntList kind, amount, trail
    cdef Reals real_trail
    cdef Rows terms, rules, guards
    cdef int reserve(self, int records) except -1
    cdef void save(self, int variable) noexcept
    cdef void undo(self, int mark) noexcept
    cdef int change_after(self, int variable, double time) noexcept
    cdef double value_at(self, int variable, double time) noexcept
    cdef double current(self, int variable) noexcept
    @cython.locals(is_true=cython.bint)
    cdef bint holds(self, int literal) noexcept
    cdef bint all_hold(self, Rows rows, int row) noexcept
    cdef bint derives(self, int atom) noexcept
    cdef double evaluate(self, int expression) noexcept
    @cython.locals(rises=cython.bint)
    cdef int want_of(self, int literal, int term) noexcept
    cdef double work_out(self, int operator) noexcept
    cdef bint clashes(self, int target, int is_additive) noexcept
    cdef void apply_worked_out(self, int operator) noexcept
