(define (problem p) (:domain one-machine)
 (:objects j0 j1 - job)
 (:init (free) (todo j0) (on-time j0) (= (ptime j0) 10) (todo j1) (on-time j1) (= (ptime j1) 10))
 (:goal (and (done j0) (done j1))))
