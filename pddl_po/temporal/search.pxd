cimport cython
from pddl_po.core.containers cimport Heap, IntList, Reals, TupleTable
from pddl_po.state_space.searches.forward_search cimport LazySearch, OpenList
from pddl_po.scheduling.scheduler cimport Scheduler, SequenceTree
from pddl_po.scheduling.timed_ff cimport TimedFF

cdef double NEVER
cdef int END, PREFERRED_TURNS, MAX_BATCH
cdef long long MODULUS

cdef class TimedSearch(LazySearch):
    cdef TimedFF heuristic
    cdef Scheduler scheduler
    cdef readonly SequenceTree tree
    cdef IntList batch, seen_in
    cdef Heap sorter
    cdef Reals best_value, best_sum
    cdef OpenList preferred, others
    cdef TupleTable schedules
    cdef int restarts
    cdef readonly int root
    cdef double weight, noise, bound
    cdef bint is_eager, merges
    cdef readonly double value
    cdef readonly list times
    cdef bint can_apply(self, int node, int operator) except -1
    cdef int in_window(self, int node, int operator) except -2
    @cython.locals(count=cython.int)
    cdef void advance(self)
    cdef int child(self, int node, int operator) except -2
    cdef void visit(self, int node)
    cdef bint improves_on_state(self, int node) except -1
    @cython.locals(code=cython.longlong, time=cython.longlong)
    cdef bint has_new_schedule(self, int node) except -1
    cdef void record(self, int node)
    @cython.locals(key=cython.longlong, rank=cython.double)
    cdef void expand(self, int node)
    cdef double urgency(self, int move) except? -1
    cdef double jitter(self) except? -1
