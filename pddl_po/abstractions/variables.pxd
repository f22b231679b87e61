cimport cython
from pddl_po.analysis.mutexes.h2 cimport Mutexes
from pddl_po.core.containers cimport IntList, Rows, TupleTable
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.state cimport State

@cython.final
cdef class Variables:
    cdef Mutexes mutexes
    cdef readonly GroundModel model
    cdef readonly WorkMeter meter
    cdef readonly int count
    cdef readonly Rows atoms, goal, containing
    cdef Rows changes, touched, changers
    cdef TupleTable behaviours
    cdef IntList behaviour
    cdef readonly int[::1] initial, size
    cdef void read_values(self, State state, int[::1] values) noexcept
    cdef int literal_of(self, int variable, int value) noexcept
    cdef bint allows(self, Rows conditions, int row, int variable, int value) noexcept
    cdef bint rules_out(self, int variable, int value, int literal) noexcept
    cdef void describe_operators(self)
    cpdef set variables_in(self, Rows rows, int row)
    @cython.locals(surely_adds=cython.bint, may_change=cython.bint)
    cdef bint describe(self, int operator, int variable) except -1
    cdef bint add_pair(self, int before, int after) except -1
    cdef int behaviour_of(self, int operator, int variable) noexcept
    @cython.locals(is_found=cython.int[::1])
    cpdef list predecessors(self, int variable)

cpdef list mutex_groups(Mutexes mutexes)
@cython.locals(is_covered=cython.int[::1], seen_in=cython.int[::1], member_of=cython.int[::1])
cdef list grown_groups(Mutexes mutexes)
cdef bint excludes_all(Mutexes mutexes, int atom, IntList group) noexcept
cdef Rows swapped_atoms(Mutexes mutexes)
