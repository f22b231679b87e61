; Three robots share twelve deliveries and one charger. Try --lanes robot.
(define (problem morning-round)
  (:domain couriers)
  (:objects ada bo cy - robot dock store lab office kitchen - room
            p1 p2 p3 p4 p5 p6 p7 p8 p9 p10 p11 p12 - parcel)
  (:init
    (charger-free dock)
    (corridor dock store) (corridor store dock) (corridor dock office) (corridor office dock)
    (corridor store lab) (corridor lab store) (corridor office kitchen) (corridor kitchen office)
    (in ada dock) (unladen ada) (= (battery ada) 100)
    (in bo dock) (unladen bo) (= (battery bo) 100)
    (in cy dock) (unladen cy) (= (battery cy) 100)
    (lies p1 store) (lies p2 lab) (lies p3 office) (lies p4 kitchen)
    (lies p5 store) (lies p6 lab) (lies p7 office) (lies p8 kitchen)
    (lies p9 store) (lies p10 lab) (lies p11 office) (lies p12 kitchen))
  (:goal (and
    (lies p1 lab) (lies p2 store) (lies p3 kitchen) (lies p4 office)
    (lies p5 office) (lies p6 dock) (lies p7 store) (lies p8 dock)
    (lies p9 kitchen) (lies p10 office) (lies p11 lab) (lies p12 store)))
  (:metric minimize (total-time)))
