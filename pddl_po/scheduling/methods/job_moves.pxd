cimport cython
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.core.random_generator cimport RandomGenerator
from pddl_po.scheduling.decoding.decoder cimport Decoder
from pddl_po.scheduling.structure.modes cimport Modes

cdef int TOUCH_SIZE, _MASK_BITS, _TOURNAMENT
cdef double NEVER

cdef class JobMoves:
    cdef IntList usual_recipe, way_out
    cdef int[::1] is_waived_if_late
    cdef Decoder decoder
    cdef Modes modes
    cdef Rows recipes
    cdef IntList first_recipe, order, places, other_places, carried
    cdef int job_count, moved_job
    cdef RandomGenerator random
    cdef long long[::1] mask
    cdef double[::1] due, loss
    cdef int job_at(self, int place) noexcept
    cdef int resource_at(self, int place) noexcept
    @cython.locals(one=cython.longlong)
    cdef long long mask_of(self, int mode) noexcept
    cdef int distance(self, int most) noexcept
    cdef int nearby(self, int place) noexcept
    cdef int any_mode(self, int stage) noexcept
    cdef int mode_on(self, int stage, int resource, int otherwise) noexcept
    cdef int moved_to(self, int mode, int resource) noexcept
    cdef bint swap(self, int place, int other) noexcept
    cdef void find_job(self, int job, IntList places)
    cdef void remove_places(self) noexcept
    cdef void take_out(self, int job)
    cdef void put_beside(self, int anchor, bint shares_resources)
    cdef bint move_job(self, int place) except -1
    cdef bint swap_jobs(self, int place, int other) except -1
    cdef void rework(self, int job, IntList places, int resource)
    cdef int any_recipe(self, int job) noexcept
    cdef int recipe_on(self, int job, int resource) noexcept
    cdef void carry(self, int recipe, int resource, IntList places)
    cdef bint change_recipe(self, int place) except -1
    cdef void replace_places(self)
    @cython.locals(is_near=cython.bint)
    cdef void insert_job(self, int job, int near)
    cdef bint exchange(self, int place) except -1
    cdef bint exchange_waived(self, int job, int place) except -1
    cdef bint is_waived(self, int job) except -1
    cdef void waive(self, int job)
    cdef bint meet_due_date(self) except -1
    cdef int late_job(self) except -2
    cdef bint is_late_at(self, int place) noexcept
    cdef int least_loss_before(self, int place, int otherwise_than) noexcept
    cdef void postpone(self, int job)
    cdef bint is_optional(self, int job) noexcept
