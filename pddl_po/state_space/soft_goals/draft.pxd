cimport cython
from pddl_po.core.containers cimport IntList, Reals, Rows
from pddl_po.core.random_generator cimport RandomGenerator
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.state_space.searches.weighted_astar cimport StepCosts
from pddl_po.state_space.soft_goals.bridges cimport Bridges
from pddl_po.state_space.soft_goals.wishes cimport Wishes
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.state cimport State

cdef int UNKNOWN, NO_PURPOSE, WAIT, SEARCH, MOST_WAITING, MOST_SETBACKS

@cython.final
cdef class Draft:
    cdef Bridges bridges
    cdef StepCosts costs
    cdef GroundModel model
    cdef WorkMeter meter
    cdef State initial, state
    cdef Rows adders
    cdef int[::1] purpose, has_run
    cdef Reals merit, harm
    cdef IntList steps, waiting, goal, others, relaxed_plan
    cdef RandomGenerator random
    cdef double cost, allowance
    cdef int step_work, policy, searches, nodes
    cdef bint looks_ahead
    cdef void weigh(self, Wishes wishes)
    cdef void start(self, IntList plan, int length)
    cdef bint run(self, int operator) except -1
    @cython.locals(best=int, least=int, rank=int)
    cdef int distinctive_effect(self, int operator) except? -3
    cdef void follow_all(self, IntList plan, int begin, int end)
    cdef void follow(self, int operator)
    cdef void put_off(self, int operator)
    @cython.locals(index=int)
    cdef void run_waiting(self)
    cdef void flush(self)
    cdef bint attempt(self, int operator) except -1
    cdef int best_variant(self, int operator) except? -3
    @cython.locals(best=int, most=double)
    cdef int best_adder(self, int literal, int like, int fallback) except? -3
    cdef bint deletes_as(self, int operator, int other) noexcept
    cdef double gain(self, int operator) except? -1
    cdef bint insist(self, int operator) except -1
    cdef bint enable(self, int operator) except -1
    cdef bint holds_all(self, IntList goal) noexcept
    @cython.locals(least=cython.longlong, setbacks=int, length=int, index=int)
    cdef bint look_ahead(self, IntList goal) except -1
    cdef bint reach(self, IntList goal) except -1
