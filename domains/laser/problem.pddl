; Preferences: an overloaded machine misses the due date that matters least.
(define (problem rush)
  (:domain laser)
  (:requirements :preferences :constraints :universal-preconditions)
  (:objects gears hinges signs trays - order)
  (:init (laser-free) (open) (at 16 (not (open)))
    (= (hours gears) 4) (= (hours hinges) 2) (= (hours signs) 5) (= (hours trays) 3))
  (:goal (forall (?o - order) (done ?o)))
  (:constraints (and
    (preference urgent (within 5 (done gears)))
    (preference due (within 3 (done hinges)))
    (preference due (within 10 (done signs)))
    (sometime-before (done hinges) (done trays))))
  (:metric minimize (+ (* 50 (is-violated urgent)) (* 20 (is-violated due)))))
