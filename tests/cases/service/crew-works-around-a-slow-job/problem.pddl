(define (problem p) (:domain gang)
 (:objects t0 t1 t2 t3 t4 t5 t6 t7 - job)
 (:init (= (crew) 2) (todo t0) (todo t1) (todo t2) (todo t3) (todo t4) (todo t5) (todo t6) (todo t7))
 (:goal (and (done t0) (done t1) (done t2) (done t3) (done t4) (done t5) (done t6) (done t7))))
