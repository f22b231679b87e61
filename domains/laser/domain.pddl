; One laser cuts one order at a time, while the shop is open.
(define (domain laser)
  (:requirements :typing :durative-actions :timed-initial-literals :numeric-fluents)
  (:types order)
  (:predicates (open) (laser-free) (done ?o - order))
  (:functions (hours ?o - order))
  (:durative-action cut
    :parameters (?o - order)
    :duration (= ?duration (hours ?o))
    :condition (and (at start (laser-free)) (over all (open)))
    :effect (and (at start (not (laser-free))) (at end (laser-free)) (at end (done ?o)))))
