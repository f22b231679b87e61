cimport cython
from pddl_po.core.containers cimport IntList, Reals
from pddl_po.scheduling.decoding.decoder cimport Decoder
from pddl_po.scheduling.decoding.profiles cimport Profiles
from pddl_po.scheduling.decoding.timetable cimport Timetable
from pddl_po.scheduling.structure.activities cimport Activities

cdef int AFTER_CHANGES, AFTER_READS, FLAGS, TOUCH_SIZE, VARIABLE
cdef double NEVER

@cython.final
cdef class Justifier:
    cdef Decoder decoder
    cdef Timetable timetable
    cdef Activities activities
    cdef Profiles profiles
    cdef double[::1] changed, read
    cdef IntList order, steps
    cdef Reals key
    cdef bint justify(self) except -1
    cdef void sort_steps(self) noexcept
    cdef bint place(self, int step) except -1
    cdef void remove(self, int operator) noexcept
