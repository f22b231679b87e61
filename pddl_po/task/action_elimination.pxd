cimport cython
from pddl_po.core.containers cimport IntList
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.state cimport State

cdef int WORK_PER_READING

cpdef list without_redundant_steps(GroundModel model, list operators, WorkMeter meter, long long max_work=*)
@cython.locals(readings=cython.longlong)
cdef long long numeric_work(GroundModel model, IntList plan) except -1
cpdef list runnable_steps(GroundModel model, list operators)
cpdef bint is_plan(GroundModel model, list operators) except -1
