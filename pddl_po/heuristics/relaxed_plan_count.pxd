from pddl_po.core.containers cimport IntList, Rows
from pddl_po.heuristics.ff cimport FF
from pddl_po.heuristics.heuristic cimport Heuristic
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.state cimport State

cdef long long GOAL_WEIGHT

cdef class RelaxedPlanCount(Heuristic):
    cdef FF ff
    cdef GroundModel model
    cdef Rows awaited
    cdef IntList row_of, false_goals
    cdef int[::1] mark
    cdef int stamp
    cpdef long long estimate(self, State state, int number, int parent) except? -2
    cdef int count_false_goals(self, State state) noexcept
    cdef int relaxed_plan_literals(self) except -1
    cdef int without_passed(self, int row, State state) except -1
    cpdef bint prefers(self, int operator) except -1
