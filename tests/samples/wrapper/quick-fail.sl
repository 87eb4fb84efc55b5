; infeasible, although cvc5 1.0.3 says fail at once.
(set-logic ALL)
(synth-fun f ((x Int)) Int ((S Int) (B Bool))
  ((S Int (x (Constant Int) (+ S S) (- S) (ite B S S)))
   (B Bool ((> S S) (= S S) (not B) (and B B)))))
(declare-var y Int)
(declare-var z Int)
(constraint (= (f y) (+ y z)))
(check-synth)
