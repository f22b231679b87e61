cimport cython
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.core.random_generator cimport RandomGenerator
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.scheduling.decoding.decoder cimport Decoder
from pddl_po.scheduling.structure.activities cimport Activities
from pddl_po.scheduling.structure.modes cimport Modes

cdef int _TABLE, _LONGEST_MOVE, _TENURE, _PATIENCE
cdef double NEVER, _BUSY_WEIGHT

@cython.final
cdef class TabuSearch:
    cdef Decoder decoder
    cdef Modes modes
    cdef WorkMeter meter
    cdef Activities activities
    cdef RandomGenerator random
    cdef list entries
    cdef IntList path, moved, best_order, best_modes
    cdef Rows predecessors, successors
    cdef int size, ties, best_node, best_mode, best_before, best_from, best_to
    cdef int[::1] mode, machine, before, after, order, missing, first
    cdef double[::1] duration, head, tail, job_head, job_tail, new_head
    cdef long long[::1] tabu
    cdef long long clock
    cdef double least, makespan, best_estimate
    cdef bint search(self, long long stop) except -1
    cdef void attach(self, int node, int mode, int before) noexcept
    cdef void detach(self, int node) noexcept
    cdef double duration_of(self, int mode) noexcept
    cdef double end_of(self, int node) noexcept
    cdef double tail_of(self, int node) noexcept
    cdef bint find_heads(self) noexcept
    cdef void find_tails(self) noexcept
    cdef void find_path(self)
    cdef bint make_best_move(self) except -1
    cdef int slot(self, int first, int second) noexcept
    cdef void try_block(self, int first, int last)
    @cython.locals(is_tabu=cython.bint)
    cdef void try_move(self, int source, int target)
    cdef double estimate(self, int before, int after) except? -1
    @cython.locals(is_tabu=cython.bint)
    cdef void try_machines(self, int node)
    cdef bint is_chosen(self, double estimate, bint is_tabu) noexcept
