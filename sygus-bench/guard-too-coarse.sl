; The guards can tell x from 0, 1 and 2, but never 9 from 10.
(set-logic LIA)
(synth-fun f ((x Int)) Int
  ((S Int) (Test Bool) (Small Int))
  ((S Int (0 1 (ite Test S S)))
   (Test Bool ((<= x Small) (= x Small) (not Test)))
   (Small Int (0 1 2))))
(declare-var x Int)
(constraint (= (f x) (ite (>= x 10) 1 0)))
(check-synth)
