cimport cython
from pddl_po.core.containers cimport Heap, IntList, Reals, Rows
from pddl_po.heuristics.relaxed_operators cimport RelaxedOperators
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.state cimport State
from pddl_po.scheduling.scheduler cimport Scheduler

cdef double UNREACHED, TOO_LATE
cdef int ADDED, DELETED, SLOTS_PER_SUBJECT, LATENESS_STEPS

@cython.final
cdef class TimedFF:
    cdef GroundModel model
    cdef object moves
    cdef readonly Scheduler scheduler
    cdef RelaxedOperators relaxed
    cdef Rows users
    cdef readonly int[::1] is_goal
    cdef int[::1] move_of, varies, is_consumed, first_slot, is_settled, supporter, missing
    cdef int[::1] literal_mark, operator_mark, closing, is_barred
    cdef Reals duration, opens_at, delay, price, time, free, load, rank, due
    cdef public double unit, blend, step_effort
    cdef public bint in_sequence
    cdef double effort
    cdef int stamp, closer
    cdef Heap heap
    cdef IntList pending, plan, gains, reached_goals, deadlines
    @cython.locals(operator=cython.int, move=cython.int)
    cpdef void learn_fixed_facts(self, list class_prices)
    @cython.locals(operator=cython.int, literal=cython.int, move=cython.int)
    cpdef void learn_preferences(self, dict waivers, deadlines)
    @cython.locals(operator=cython.int)
    cpdef void bar(self, list operators, bint is_barred)
    cdef void learn_from(self, TimedFF whole, IntList operators, IntList atoms)
    cpdef int move_for(self, int operator, State state) except -1
    cdef bint prefers(self, int operator) noexcept
    @cython.locals(work=cython.longlong)
    cdef bint explore(self, State state, int lacking) except -1
    cdef double free_at(self, int literal) noexcept
    cdef void reach(self, int literal, double time, double load, int action)
    cdef double rank_of(self, double time, double free, double load) noexcept
    @cython.locals(time=cython.double, free=cython.double, load=cython.double)
    cdef void fire(self, int action)
    cdef double effort_of(self, int operator) noexcept
    cdef void mark_relaxed_plan(self)
    cpdef int sort_goals(self, State state, IntList goals, IntList met) except -1
    cdef void extract(self, State state)
    @cython.locals(relaxed=RelaxedOperators)
    cpdef dict relaxed_plan(self, int goal)
    cpdef double time_of(self, int literal)
    cpdef double price_of(self, int operator)
    @cython.locals(atom=cython.int)
    cpdef void delay_atoms(self, list atoms, double delay)
    cdef void pursue(self, int operator, State state)
    cdef double forecast(self) except? -1

cdef Reals _filled(int size, double value)
