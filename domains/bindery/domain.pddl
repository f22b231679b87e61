; One press binds one order at a time. An order that ends after its due date costs a fine.
(define (domain bindery)
  (:requirements :typing :durative-actions :timed-initial-literals :numeric-fluents
                 :negative-preconditions :universal-preconditions :conditional-effects)
  (:types order)
  (:predicates (press-free) (on-time ?o - order) (bound ?o - order))
  (:functions (hours ?o - order) (fine ?o - order) (total-cost))
  (:durative-action bind
    :parameters (?o - order)
    :duration (= ?duration (hours ?o))
    :condition (at start (press-free))
    :effect (and (at start (not (press-free))) (at end (press-free)) (at end (bound ?o))
                 (when (at end (not (on-time ?o))) (at end (increase (total-cost) (fine ?o)))))))
