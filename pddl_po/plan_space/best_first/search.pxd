cimport cython
from pddl_po.plan_space.best_first.duplicates cimport Detours, SeenPlans
from pddl_po.core.containers cimport Heap, IntList
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.core.random_generator cimport RandomGenerator
from pddl_po.plan_space.best_first.refinement cimport Children, Refiner
from pddl_po.heuristics.h_add cimport AdditiveCosts
from pddl_po.plan_space.best_first.steps cimport Steps
from pddl_po.plan_space.best_first.timeline cimport Timeline
from pddl_po.plan_space.best_first.landmark_goals cimport LandmarkGoals
from pddl_po.core.type_buckets cimport TypeBuckets

cdef int GUESSED, PUT_OFF, ESTIMATED, EXPANDED, REORDER_DELAY, DETOUR_DELAY, RANK_BITS

@cython.final
cdef class BestFirstSearch:
    cdef Refiner refiner
    cdef Steps steps
    cdef Timeline timeline
    cdef AdditiveCosts costs
    cdef WorkMeter meter
    cdef int guess_weight, max_length, fewest_goals
    cdef object strategy
    cdef long long weight
    cdef RandomGenerator random
    cdef IntList stage, estimate, goals
    cdef Heap queue
    cdef TypeBuckets by_type
    cdef LandmarkGoals landmarks
    cdef int explores, turns, stray_cost, landmark_cost
    cdef IntList is_queued
    cdef SeenPlans seen
    cdef Detours detours
    cdef readonly bint is_solved, was_cut
    cdef readonly object milestone
    cdef void start(self, object origin)
    cpdef bint run(self, long long max_work) except -1
    cdef void enqueue(self, int node, int length, int estimate, int tie)
    cdef void advance(self, int node)
    cdef void rank(self, int node, int length)
    cdef void trace(self)
    cdef int count_landmarks(self) noexcept
    cdef int count_final_goals(self) except -1
    cdef int evaluate(self) except -1
    cdef int list_goals(self, int need) except -1
    cdef void expand(self, int estimate)
    @cython.locals(score=cython.longlong, best_score=cython.longlong, costliest=cython.bint, noise=cython.int)
    cdef int select_goal(self, int need) except -1
    cdef int count_spoilers(self, int goal) except -1
    @cython.locals(lowest=cython.int)
    cdef int lowest_guess(self) noexcept
    cdef int guess_of(self, int child) noexcept
    cdef void enqueue_children(self, int length, int estimate)
