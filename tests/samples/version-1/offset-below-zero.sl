; Any finitely many examples can be met, but for large x a term is a·x + b with b ≥ 0, and never 3·x - 2.
(set-logic LIA)
(synth-fun f ((x Int)) Int
  ((S Int) (B Bool))
  ((S Int (x 0 1 (+ S S) (ite B S S)))
   (B Bool ((<= S S) (not B)))))
(declare-var x Int)
(constraint (=> (>= x 1) (= (f x) (- (* 3 x) 2))))
(check-synth)
