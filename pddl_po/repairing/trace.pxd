cimport cython
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.heuristics.relaxed_operators cimport RelaxedOperators
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.state cimport State

cdef int MOST_ACHIEVERS
cdef double SMALL, MOST_STEPS, UNKNOWN_GAIN

@cython.final
cdef class Trace:
    cdef GroundModel model
    cdef WorkMeter meter
    cdef State initial, state
    cdef RelaxedOperators relaxed
    cdef Rows goal, achievers
    cdef IntList quota
    cdef int[::1] old_step, used, mark
    cdef int first_variable, stamp
    cdef long long step_work
    cdef readonly int distance, first
    cdef readonly double flaws
    cdef double[::1] counted, best_gain
    cdef readonly list missing
    @cython.locals(kind=cython.int)
    cpdef IntList classes(self)
    cdef void restart(self, long long length)
    @cython.locals(operator=cython.int, position=cython.int, step=cython.int)
    cpdef void scan(self, tuple sequence)
    cdef void note_flaws(self, Rows conditions, int row, int position)
    cdef double steps_to_close(self, int literal) noexcept
    cdef int subject_of(self, int literal) noexcept
    cpdef int constraint_behind(self, int literal) noexcept
    cpdef int surplus(self, int operator) except? -1
    @cython.locals(index=cython.int, ran=IntList, waiting=IntList)
    cpdef tuple with_waiting(self, tuple sequence)
    @cython.locals(held=IntList, broken=IntList)
    cpdef tuple needs_at(self, tuple sequence, int position)
    cdef void mark_row(self, Rows rows, int row, int mark) noexcept
    cpdef list history(self, tuple sequence, int end, int literal)
    cdef double slack_of(self, int literal, int constraint) noexcept
    @cython.locals(count=cython.int, action=cython.int, lacking=cython.int, relaxed=RelaxedOperators, achievers=Rows, found=IntList)
    cpdef list likely_achievers(self, int literal)
    @cython.locals(count=cython.int, operator=cython.int, lacked=cython.int[::1], candidates=IntList)
    cpdef list places(self, tuple sequence, int begin, int end, list operators)
