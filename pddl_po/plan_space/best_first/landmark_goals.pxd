cimport cython
from pddl_po.core.containers cimport IntList
from pddl_po.core.random_generator cimport RandomGenerator
from pddl_po.heuristics.h_add cimport AdditiveCosts
from pddl_po.heuristics.landmarks cimport Landmarks
from pddl_po.plan_space.best_first.timeline cimport Timeline

cdef int NOISE, FINENESS, FAR

@cython.final
cdef class LandmarkGoals:
    cdef Timeline timeline
    cdef IntList landmarks
    cdef readonly IntList missing
    cdef int[::1] mark
    cdef int stamp
    cdef void take(self, Landmarks landmarks)
    cpdef void update(self)
    @cython.locals(best=cython.int, least=cython.int, distance=cython.int)
    cdef int select(self, AdditiveCosts costs, RandomGenerator random) except -1
