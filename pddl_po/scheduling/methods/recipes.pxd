cimport cython
from pddl_po.core.containers cimport Heap, IntList, Rows
from pddl_po.scheduling.decoding.timetable cimport Timetable
from pddl_po.scheduling.decoding.values cimport Values
from pddl_po.scheduling.structure.activities cimport Activities
from pddl_po.scheduling.structure.modes cimport Modes
from pddl_po.scheduling.structure.ownership cimport Ownership
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel

cdef int LINEAR, UNTIMED, _DEEPEST, _MOST_DEAD_ENDS, _MOST_REPEATS, _ROUNDS, _WORK_FOR_FIRST
cdef double NEVER

@cython.final
cdef class RecipeFinder:
    cdef Modes modes
    cdef Timetable timetable
    cdef Values values
    cdef Activities activities
    cdef Ownership ownership
    cdef GroundModel model
    cdef Rows needs, makes, achievers, changers
    cdef double[::1] price, cost
    cdef int[::1] is_pursued, is_moved, missing, is_settled
    cdef IntList recipe, script, widths
    cdef int job, dead_ends
    cdef public long long work, stop
    cdef void describe(self, int stage, Rows changes)
    cdef void find_moved(self)
    cdef void push_private(self, Rows rows, int row, Rows private)
    @cython.locals(heap=Heap)
    cdef void estimate_costs(self)
    cdef void reach(self, int stage, Heap heap)
    cdef bint build(self, list roots, IntList script) except -1
    cdef int choose(self, int width) except -1
    @cython.locals(is_used_up=cython.bint)
    cdef bint is_open(self, int literal) noexcept
    @cython.locals(is_dearer=cython.bint)
    cdef bint achieve_all(self, Rows rows, int row, int depth) except -1
    cdef double urgency(self, int literal) noexcept
    cdef bint achieve(self, int literal, int depth) except -1
    @cython.locals(is_detour=cython.bint)
    cdef list supporters(self, int literal, bint is_root)
    cdef bint add_one_of(self, list stages, int literal, int depth) except -1
    cdef void add(self, int stage)
    cdef bint count_up(self, int literal, int depth) except -1
    @cython.locals(stage=cython.int)
    cdef list ready_first(self, list stages)
    cdef bint may_be_met(self, int literal) noexcept
    cdef bint satisfy_rule(self, int atom, int depth) except -1
    cdef bint refute_rules(self, int atom, int depth) except -1
