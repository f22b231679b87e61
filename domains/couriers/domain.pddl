; Robots with batteries carry parcels along corridors. One charger serves them all.
(define (domain couriers)
  (:requirements :typing :durative-actions :numeric-fluents)
  (:types robot parcel room)
  (:predicates (in ?r - robot ?a - room) (corridor ?a ?b - room) (charger-free ?a - room)
               (lies ?p - parcel ?a - room) (carries ?r - robot ?p - parcel) (unladen ?r - robot))
  (:functions (battery ?r - robot))
  (:durative-action drive
    :parameters (?r - robot ?from ?to - room)
    :duration (= ?duration 4)
    :condition (at start (and (in ?r ?from) (corridor ?from ?to) (>= (battery ?r) 10)))
    :effect (and (at start (not (in ?r ?from))) (at start (decrease (battery ?r) 10))
                 (at end (in ?r ?to))))
  (:durative-action pick-up
    :parameters (?r - robot ?p - parcel ?a - room)
    :duration (= ?duration 2)
    :condition (and (over all (in ?r ?a)) (at start (lies ?p ?a)) (at start (unladen ?r)))
    :effect (and (at start (not (lies ?p ?a))) (at start (not (unladen ?r))) (at end (carries ?r ?p))))
  (:durative-action put-down
    :parameters (?r - robot ?p - parcel ?a - room)
    :duration (= ?duration 2)
    :condition (and (over all (in ?r ?a)) (at start (carries ?r ?p)))
    :effect (and (at start (not (carries ?r ?p))) (at end (unladen ?r)) (at end (lies ?p ?a))))
  (:durative-action charge
    :parameters (?r - robot ?a - room)
    :duration (= ?duration 8)
    :condition (and (over all (in ?r ?a)) (at start (charger-free ?a)))
    :effect (and (at start (not (charger-free ?a))) (at end (charger-free ?a))
                 (at end (assign (battery ?r) 100)))))
