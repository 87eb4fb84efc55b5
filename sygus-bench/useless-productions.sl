; Solvable, but only with (+ S 1) on top: the other two productions of Start give even values.
(set-logic LIA)
(synth-fun f ((x Int)) Int
  ((Start Int) (S Int))
  ((Start Int ((+ S S) (* 2 S) (+ S 1)))
   (S Int (2 (+ x x) (+ S S)))))
(declare-var x Int)
(constraint (= (f x) (+ x x 3)))
(check-synth)
