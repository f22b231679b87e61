cimport cython
from pddl_po.core.containers cimport IntList, Reals
from pddl_po.core.random_generator cimport RandomGenerator
from pddl_po.state_space.soft_goals.draft cimport Draft
from pddl_po.state_space.soft_goals.wishes cimport Wishes
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.state cimport State

cdef int APPEND, WEAVE, CONFRONT, POSTPONE, SHIFT, SWAP, STRAY, REGROW, UNDERCUT

@cython.final
cdef class Moves:
    cdef Draft draft
    cdef Wishes wishes
    cdef GroundModel model
    cdef RandomGenerator random
    cdef State last, ever
    cdef IntList hard_goal, plan, unmet, lost, goal, choices, is_unmet
    cdef Reals failures
    cdef int target, favourite
    cdef void adopt(self)
    cdef void stake(self, int wish, double sign) noexcept
    cdef bint is_irrecoverable(self, int literal) noexcept
    @cython.locals(is_made=cython.bint, target=int)
    cdef bint make(self, int kind, bint restores, int wish) except -1
    @cython.locals(total=double, chosen=int)
    cdef int pick_wish(self) except -2
    cdef bint pursue(self, int kind) except -1
    cdef bint sweep(self) except -1
    cdef bint weave(self, int cut) except -1
    @cython.locals(literal=int, culprit=int, begin=int)
    cdef bint undo_loss(self, int kind) except -1
    cdef bint confront(self, int culprit, int outcome) except -1
    @cython.locals(begin=int, end=int)
    cdef bint rearrange(self, int kind) except -1
    cdef bint undercut(self, int place) except -1
    @cython.locals(first=int, middle=int, last=int)
    cdef void shift(self, int begin, int end, int place)
    cdef bint swap(self, int begin, int end, int other) except -1
    cdef int span(self) except -1
    cdef int near(self, int place) noexcept
    cdef int any_of(self, IntList choices) noexcept
    cdef void protect(self)
    @cython.locals(is_wanted=cython.bint)
    cdef bint finish(self, bint restores) except -1
