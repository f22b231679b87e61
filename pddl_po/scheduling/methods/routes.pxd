cimport cython
from pddl_po.core.containers cimport IntList, Reals, Rows
from pddl_po.core.random_generator cimport RandomGenerator
from pddl_po.scheduling.decoding.decoder cimport Decoder
from pddl_po.scheduling.decoding.timetable cimport Timetable
from pddl_po.scheduling.structure.activities cimport Activities
from pddl_po.scheduling.structure.connectors cimport Connectors
from pddl_po.scheduling.structure.modes cimport Modes

cdef int AT, FREE, LEVEL, SPARE, LINK_COST, LATEST, REST, FIELDS, COST, TIME, DURATION, LINK_FIELDS
cdef int MAKESPAN, _MOST_PLACES, _BLINK
cdef double NEVER

@cython.final
cdef class Route:
    cdef int lane, open_size
    cdef IntList goals, order, saved
    cdef Reals fields
    cdef bint is_saved
    cdef double score, end, estimated_end
    cdef double field(self, int place, int field) noexcept
    cdef int at(self, int place) noexcept
    cdef double free_at(self, int place) noexcept

@cython.final
cdef class Router:
    cdef Decoder decoder
    cdef Modes modes
    cdef Timetable timetable
    cdef Activities activities
    cdef Connectors connectors
    cdef Rows options
    cdef int[::1] lane_place, home, load, first_link, option, head, tail
    cdef double[::1] earliest, latest, floor, rise, full, estimate
    cdef Reals links
    cdef dict known_links
    cdef RandomGenerator random
    cdef double time_weight, overload, end_weight, makespan, time, level, cost
    cdef int at, rank_count
    cdef bint is_overloaded
    cdef long long work
    cdef int link(self, int value, int mode) except -1
    cdef void add_links(self, int mode)
    cdef double link_price(self, int value, int mode) except? -1
    cdef double decode(self, Route route, IntList order) except? -1
    @cython.locals(size=cython.int)
    cdef void refresh(self, Route route)
    cdef void look_ahead(self, Route route)
    cdef void look_back(self, Route route)
    cdef bint is_refill(self, Route route, int mode) noexcept
    cdef bint visit(self, Route route, int mode) except -1
    cdef bint visit_all(self, Route route, int first, int last) except -1
    cdef void go_home(self, Route route)
    cdef double rejoin(self, Route route, int place) except? -1
    cdef void forget_places(self) noexcept
    cdef void offer(self, Route route, int option)
    @cython.locals(is_overloaded=cython.bint, was_overloaded=cython.bint)
    cdef void offer_tails(self, Route route, int option, int head)
    cdef void keep(self, double estimate, int option, int head, int tail) noexcept
    cdef void put(self, IntList order, int rank)
