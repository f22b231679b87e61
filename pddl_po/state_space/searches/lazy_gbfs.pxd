cimport cython
from pddl_po.core.containers cimport IntList
from pddl_po.core.type_buckets cimport TypeBuckets
from pddl_po.heuristics.heuristic cimport Heuristic
from pddl_po.heuristics.novelty cimport Novelty
from pddl_po.state_space.searches.lookahead cimport PendingOperators, Lookahead
from pddl_po.state_space.searches.forward_search cimport LazySearch, OpenList, Stretches

cdef long long MAX_ESTIMATE

cdef long long sort_key(long long first, long long second, long long third) noexcept

cdef class LazyGreedySearch(LazySearch):
    cdef Heuristic primary, secondary
    cdef Novelty novelty
    cdef PendingOperators agenda
    cdef Lookahead lookahead
    cdef bint ranks_primary_by_novelty, partitions_by_primary
    cdef int boost, best_primary, best_secondary, next_state, nearest
    cdef IntList is_visited, depth, preferred
    cdef OpenList by_primary, by_primary_preferred, by_secondary, by_secondary_preferred, by_novelty
    cdef TypeBuckets by_type
    cdef Stretches typed
    cdef long long turns, explores
    cdef bint is_exhausted(self) except -1
    cdef void advance(self)
    cdef int explore(self) except -2
    cdef void visit(self, int number)
    cdef void expand(self, int number, int primary, int secondary)
    cdef void choose_preferred(self)
