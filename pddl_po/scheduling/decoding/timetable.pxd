cimport cython
from pddl_po.core.containers cimport IntList, Reals, Rows
from pddl_po.scheduling.decoding.calendars cimport Calendars
from pddl_po.scheduling.decoding.profiles cimport Profiles
from pddl_po.scheduling.decoding.values cimport Values
from pddl_po.scheduling.decoding.windows cimport WindowFitter
from pddl_po.scheduling.structure.activities cimport Activities

cdef int AFTER_CHANGES, AFTER_READS, FROM_END, WITHOUT_GAP, UNTIL_END, UNTIL_JUST_BEFORE, UNORDERED
cdef int VARIABLE, NEW, FLAGS, TOUCH_SIZE, SHARED, PLACED, BLOCKED, _WORK_PER_STEP, _WORK_PER_FIT, _MOST_GAPS
cdef int TOTAL_COST, MAKESPAN, LATENESS, TARDINESS, SUM_OF_ENDS, BUSY_TIME, OVERRUN, TOTALS
cdef double NEVER

@cython.final
cdef class Timetable:
    cdef readonly Values values
    cdef Profiles profiles
    cdef Activities activities
    cdef Rows touches, locks
    cdef Calendars calendars
    cdef readonly WindowFitter windows
    cdef readonly double gap
    cdef public double target
    cdef readonly double[::1] surcharge, urgency
    cdef double scale, duration, lateness, least_start, least_end
    cdef readonly int size
    cdef int room
    cdef long long work
    cdef IntList operator, cause, mark
    cdef Reals start, end, totals
    cpdef void set_gap(self, double gap)
    cdef void grow(self)
    cpdef double total(self, int field) noexcept
    cdef double total_after(self, int steps, int field) noexcept
    cdef void add_to_total(self, int field, double amount) noexcept
    cdef int place(self, int operator) except -3
    cdef bint has_loans(self, int operator) noexcept
    cdef void wait(self, int operator) noexcept
    @cython.locals(is_timed=cython.bint)
    cdef double fit(self, int operator) noexcept
    @cython.locals(whole=cython.longlong)
    cdef bint set_duration(self, int update) noexcept
    cdef void use_variables(self, int operator, double start, double end) noexcept
    cdef void undo(self, int size) noexcept
    cdef int cause_of(self, int step) noexcept
    cdef long long take_work(self) noexcept
