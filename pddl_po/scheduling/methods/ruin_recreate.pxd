cimport cython
from pddl_po.core.containers cimport IntList, Rows
from pddl_po.core.random_generator cimport RandomGenerator
from pddl_po.core.work_meter cimport WorkMeter
from pddl_po.scheduling.decoding.decoder cimport Decoder
from pddl_po.scheduling.methods.routes cimport Route, Router
from pddl_po.scheduling.structure.modes cimport Modes

cdef int LATENESS, MAKESPAN, _LONGEST_STRING, _MOST_REMOVED, _MOST_ABSENT
cdef int _RANDOM, _DUE, _FAR, _HEAVY, _NEAR
cdef double NEVER

@cython.final
cdef class RuinAndRecreate:
    cdef Router router
    cdef Decoder decoder
    cdef Modes modes
    cdef WorkMeter meter
    cdef RandomGenerator random
    cdef Rows options, way_out
    cdef list routes
    cdef IntList option_lane, first_option, absent, old_absent, removed, touched, trial, all_goals
    cdef int lane_count, job_count
    cdef int[::1] lane_of, is_optional, lane, twin, offered, mode_in
    cdef double[::1] key, waiver_price
    cdef double time_weight, score, least
    cdef Route route(self, int lane)
    cdef void load(self, IntList order)
    cdef int lane_for(self, int mode) noexcept
    cdef double mean_price(self) except? -1
    cdef double makespan(self) except? -1
    cdef double total(self) except? -1
    cdef void decode_all(self)
    cdef void take_round(self, double temperature)
    cdef void touch(self, Route route)
    cdef void commit(self)
    cdef void roll_back(self)
    cdef void ruin(self)
    cdef int job_of_last_route(self, int otherwise) except -1
    cdef void measure_from(self, int seed)
    cdef double distance(self, int value, int mode) except? -1
    cdef int nearest_job(self) noexcept
    cdef int nearest_absent(self) noexcept
    cdef void spare_neighbours(self, Route route, int first, int last) noexcept
    cdef int place_of(self, Route route, int job) noexcept
    cdef void remove_string(self, Route route, int first, int last)
    cdef void recreate(self, int rule)
    cdef double sort_key(self, int job, int rule) except? -1
    cdef void insert(self, int job)
