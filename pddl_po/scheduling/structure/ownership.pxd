cimport cython
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.scheduling.structure.activities cimport Activities
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel

cdef int EVERYBODY, NOBODY, NEW, VARIABLE, TOUCH_SIZE, SHARED, UNTIMED, _SPREAD

@cython.final
cdef class Ownership:
    cdef Activities activities
    cdef GroundModel model
    cdef Rows changers
    cdef readonly list jobs, final_goals
    cdef dict supplies
    cdef readonly int[::1] owner
    cdef int[::1] is_barred, root, is_followed, is_wanted, label, round
    cdef IntList pair_job, pair_operator, wants, disputed
    @cython.locals(rows=Rows)
    cdef Rows changes(self)
    cdef bint is_lone(self, int variable) noexcept
    @cython.locals(wants=IntList, least=cython.int, count=cython.int)
    cdef bint spread(self) except -1
    cdef void follow(self, int want, int count)
    cdef bint claim_guards(self, int operator, int variable, int job) except -1
    cdef void claim_row(self, Rows rows, int row, int job)
    cdef void claim(self, int literal, int job)
    cdef void want(self, int want)
    cdef bint concerns(self, int atom, int job) noexcept
