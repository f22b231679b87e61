cimport cython
from pddl_po.core.containers cimport IntList, Rows, TupleTable, places_by_value
from pddl_po.scheduling.structure.activities cimport Activities
from pddl_po.scheduling.structure.connectors cimport Connectors
from pddl_po.scheduling.structure.ownership cimport Ownership
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel

cdef int AFTER_CHANGES, AFTER_READS, EVERYBODY, NOBODY, _BREAK
cdef int VARIABLE, NEED, NEW, FLAGS, TOUCH_SIZE
cdef double NEVER

@cython.final
cdef class Modes:
    cdef readonly Activities activities
    cdef readonly Ownership ownership
    cdef readonly Connectors connectors
    cdef GroundModel model
    cdef readonly int count
    cdef readonly IntList job, stage, place, resource, counter, departure, fallback
    cdef IntList aim, preferred, pair_stage, pair_operator
    cdef readonly Rows siblings, variants
    cdef TupleTable keys
    cdef readonly int[::1] refills, owner, is_closing
    cdef int[::1] source, is_counter
    cdef int radix
    cdef double link_cost, link_time, link_duration
    @cython.locals(aim=cython.int, is_on_way=cython.bint, is_for_all=cython.bint)
    cdef void add_to_stage(self, int operator, int job)
    cdef void add_refills(self, int operator)
    @cython.locals(first_touch=IntList, first_stage=IntList, is_new=cython.bint)
    cdef void find_counters(self)
    cdef bint needs_group(self, int touch) noexcept
    cpdef int field(self, int touch, int field) noexcept
    @cython.locals(sources=IntList, first_mode=IntList, last_source=IntList, rival=IntList, modes=IntList)
    cdef void gather_variants(self)
    cdef void link_fallbacks(self, int first, IntList rival)
    @cython.locals(size=cython.int)
    cdef int group_touch(self, int operator, bint is_counter) noexcept
    cdef int key_of(self, int operator, int stage) except -1
    cdef void add_mode(self, int operator, int stage)
    cpdef int example(self, int mode) noexcept
    cpdef int stage_example(self, int stage) noexcept
    cdef int variant(self, int mode, int value, int count) except -1
    cdef double way_price(self, int variable, int value, int target) except? -1
    cdef double link(self, int value, int mode) except? -1
