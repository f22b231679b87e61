; A van takes crates to its customers, and fills up at the dairy when it needs more.
(define (domain milk-round)
  (:requirements :typing :numeric-fluents)
  (:types place)
  (:constants dairy - place)
  (:predicates (at ?p - place) (served ?p - place))
  (:functions (miles ?from ?to - place) (order ?p - place) (crates) (capacity) (total-cost))
  (:action drive
    :parameters (?from ?to - place)
    :precondition (at ?from)
    :effect (and (not (at ?from)) (at ?to) (increase (total-cost) (miles ?from ?to))))
  (:action deliver
    :parameters (?p - place)
    :precondition (and (at ?p) (>= (crates) (order ?p)))
    :effect (and (served ?p) (decrease (crates) (order ?p))))
  (:action reload
    :parameters ()
    :precondition (at dairy)
    :effect (assign (crates) (capacity))))
