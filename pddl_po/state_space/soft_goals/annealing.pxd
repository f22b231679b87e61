cimport cython
from pddl_po.core.containers cimport Heap, IntList
from pddl_po.core.random_generator cimport RandomGenerator
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.state_space.soft_goals.draft cimport Draft
from pddl_po.state_space.soft_goals.moves cimport Moves

cdef int STALL, FAVOUR, MOVES_PER_NODE, FEWEST_NODES, MOST_NODES
cdef double TOLERANCE, COOLING, STEP_WEIGHT, BONUS, MEMORY

@cython.final
cdef class Tactic:
    cdef readonly int kind, policy
    cdef readonly bint restores, looks_ahead
    cdef double charge, recent_work, gainful_work
    cdef void book(self, long long work, bint gains)

@cython.final
cdef class Annealing:
    cdef Moves moves
    cdef Draft draft
    cdef RandomGenerator random
    cdef WorkMeter meter
    cdef readonly IntList best
    cdef IntList unmet
    cdef double best_value, value
    cdef list tactics
    cdef Heap queue
    cdef long long count, next_change
    @cython.locals(tactic=Tactic, gains=cython.bint, temperature=double)
    cpdef void run(self, long long work, double heat)
    cdef void change_favourite(self)
    cdef bint make(self, Tactic tactic, int wish) except -1
    @cython.locals(gain=double)
    cdef bint judge(self, double temperature) except -1
    cdef double draft_value(self) except? -1
    cdef void accept(self, double value)
