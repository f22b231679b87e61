cimport cython
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.heuristics.heuristic cimport Heuristic
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.numeric_model cimport NumericModel
from pddl_po.task.state cimport State

cdef int RESOLUTION
cdef double MAX_STEPS, SAFE_SHARE, MAX_BOUND

cdef class GoalDistance(Heuristic):
    cdef GroundModel model
    cdef NumericModel numbers
    cdef double[::1] stride
    cpdef long long estimate(self, State state, int number, int parent) except? -2

cdef class RepetitionBound(Heuristic):
    cdef Heuristic other
    cdef WorkMeter meter
    cdef GroundModel model
    cdef IntList goals
    cdef Rows achievers
    cdef double[::1] full_cost, remaining, gains
    cdef dict gains_of_goals(self)
    @cython.locals(bound=cython.longlong)
    cpdef long long estimate(self, State state, int number, int parent) except? -2
