; Each job takes some workers for some days, and may have to wait for other jobs.
(define (domain renovation)
  (:requirements :typing :durative-actions :numeric-fluents :universal-preconditions
                 :disjunctive-preconditions)
  (:types job)
  (:predicates (before ?a ?b - job) (done ?j - job))
  (:functions (days ?j - job) (crew ?j - job) (idle-workers))
  (:durative-action work
    :parameters (?j - job)
    :duration (= ?duration (days ?j))
    :condition (and (at start (>= (idle-workers) (crew ?j)))
                    (at start (forall (?i - job) (imply (before ?i ?j) (done ?i)))))
    :effect (and (at start (decrease (idle-workers) (crew ?j)))
                 (at end (increase (idle-workers) (crew ?j)))
                 (at end (done ?j)))))
