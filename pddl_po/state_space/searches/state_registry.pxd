cimport cython
from pddl_po.core.containers cimport IntList, TupleTable
from pddl_po.state_space.pruning.orbits cimport Orbits
from pddl_po.task cimport literals
from pddl_po.task.ground_model cimport GroundModel
from pddl_po.task.state cimport State
from pddl_po.task.valuation cimport Valuation

cdef int BITS

@cython.final
cdef class StateRegistry:
    cdef GroundModel model
    cdef readonly State state
    cdef Valuation scratch
    cdef public Orbits orbits
    cdef TupleTable table
    cdef int width, atom_words, loaded
    cdef int[::1] packed
    cdef IntList parent, reached_by
    cpdef void load(self, int number)
    @cython.locals(bits=int)
    cdef int number_of(self, State state) except -1
    cdef int successor(self, int number, int operator) except -2
    cdef bint collect_updates(self, int number, int operator, Valuation scratch) except -1
    cdef list path_to(self, int number, int start=*)
