; A vat dyes one batch at a time. A new colour takes a rinse, which is long from dark to light.
(define (domain dye-works)
  (:requirements :typing :durative-actions :numeric-fluents :universal-preconditions)
  (:types vat batch colour)
  (:predicates (holds ?v - vat ?c - colour) (free ?v - vat)
               (wants ?b - batch ?c - colour) (dyed ?b - batch))
  (:functions (dye-time ?b - batch) (rinse-time ?from ?to - colour))
  (:durative-action rinse
    :parameters (?v - vat ?from ?to - colour)
    :duration (= ?duration (rinse-time ?from ?to))
    :condition (at start (holds ?v ?from))
    :effect (and (at start (not (holds ?v ?from))) (at end (holds ?v ?to))))
  (:durative-action dye
    :parameters (?b - batch ?v - vat ?c - colour)
    :duration (= ?duration (dye-time ?b))
    :condition (and (at start (wants ?b ?c)) (at start (free ?v)) (over all (holds ?v ?c)))
    :effect (and (at start (not (free ?v))) (at end (free ?v)) (at end (dyed ?b)))))
