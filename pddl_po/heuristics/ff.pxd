from pddl_po.core.containers cimport IntList
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.heuristics.h_add cimport AdditiveCosts
from pddl_po.heuristics.heuristic cimport Heuristic
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.state cimport State

cdef class FF(Heuristic):
    cdef readonly GroundModel model
    cdef readonly WorkMeter meter
    cdef readonly AdditiveCosts costs
    cdef int[::1] literal_mark, operator_mark
    cdef int stamp
    cdef IntList pending, targets
    cpdef long long estimate(self, State state, int number, int parent) except? -2
    cpdef bint prefers(self, int operator) except -1
    cpdef bint explore(self, State state, IntList targets) except -1
    cpdef int extract(self, IntList targets) except -1
    cpdef void aim_at(self, list goal)
    cpdef tuple nearest_goals(self, State state)
