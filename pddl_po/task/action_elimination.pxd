from pddl_po.core.containers cimport IntList
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.state cimport State

cdef long long MAX_WORK

cpdef list without_redundant_steps(GroundModel model, list operators, WorkMeter meter)
cpdef list runnable_steps(GroundModel model, list operators)
cpdef bint is_plan(GroundModel model, list operators) except -1
