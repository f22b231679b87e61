cimport cython
from pddl_po.core.containers cimport IntList, Rows, places_by_value
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.heuristics.heuristic cimport Heuristic
from pddl_po.heuristics.relaxed_operators cimport RelaxedOperators
from pddl_po.heuristics.repetition_costs cimport RepetitionCosts, repeats_to_close
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.numeric_model cimport NumericModel
from pddl_po.task.state cimport State

cdef int MAX_PASSES, MAX_REPEATS, SHORTAGE_PENALTY
cdef double TOLERANCE, GIVEN_UP

cdef class NumericFF(Heuristic):
    cdef RelaxedOperators relaxed
    cdef GroundModel model
    cdef NumericModel numbers
    cdef RepetitionCosts costs
    cdef WorkMeter meter
    cdef bint balances
    cdef int stamp
    cdef long long total
    cdef int[::1] literal_mark, operator_mark, index_of, shortage, watch_mark, action_at
    cdef double[::1] shift, credit
    cdef IntList targets, pending, watched
    cdef Rows places
    cdef void index_effects(self)
    cpdef long long estimate(self, State state, int number, int parent) except? -2
    cpdef void aim_at(self, list goal)
    cpdef bint prefers(self, int operator) except -1
    cdef void support_pending(self)
    cdef void require(self, int action)
    cdef int count_of(self, int operator) noexcept
    cdef void repeat(self, int operator, int times)
    cdef double change_by(self, int effect) except? -1
    cdef void watch_what_is_used_up(self, int operator)
    cdef void watch(self, int constraint, double credit)
    cdef bint balance(self) except -1
    @cython.locals(best_score=cython.longlong, score=cython.longlong)
    cdef void produce(self, int constraint, double gap)
    cdef void mark_shortage(self, int constraint, int operator) noexcept
    cdef bint is_left_to_balancing(self, int goal) noexcept
    cdef bint is_steady(self, int place) noexcept
    cdef bint worsens_shortage(self, int operator) except -1
