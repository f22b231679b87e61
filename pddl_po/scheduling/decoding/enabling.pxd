cimport cython
from pddl_po.core.containers cimport Rows
from pddl_po.scheduling.decoding.timetable cimport Timetable
from pddl_po.scheduling.decoding.values cimport Values
from pddl_po.scheduling.structure.activities cimport Activities
from pddl_po.scheduling.structure.connectors cimport Connectors
from pddl_po.scheduling.structure.modes cimport Modes
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel

cdef int BLOCKED, PLACED, LATENESS, TOTAL_COST, LINEAR
cdef int _DEEPEST, _MOST_CHOICES, _MOST_TRIES, _HARD_LIMIT, _SPARE_ROUNDS
cdef double NEVER

@cython.final
cdef class Enabler:
    cdef Modes modes
    cdef Timetable timetable
    cdef Values values
    cdef Activities activities
    cdef Connectors connectors
    cdef GroundModel model
    cdef Rows conditions
    cdef int shortage, blocker, tries, all_tries
    cdef int[::1] can_enable
    cdef bint has_connectors(self, int literal) noexcept
    cdef int refill_for(self, int literal) noexcept
    cdef void begin(self) noexcept
    cdef int awaited_job(self) noexcept
    cdef bint run(self, int operator, int depth) except -1
    cdef int next_to_enable(self, Rows rows, int row) noexcept
    cdef int group_size(self, int literal) noexcept
    cdef bint enable(self, int literal, int depth) except -1
    @cython.locals(value=cython.int)
    cdef bint travel(self, int atom, int depth) except -1
    cdef bint is_allowed(self, int connector) noexcept
    cdef bint run_best(self, int literal, int source, int depth) except -1
    @cython.locals(is_true=cython.bint)
    cdef bint has_made(self, int literal) noexcept
    cdef double last_price(self) noexcept
    cdef bint enable_derived(self, int literal, int depth) except -1
    cdef bint enable_all(self, Rows rows, int row, int depth) except -1
