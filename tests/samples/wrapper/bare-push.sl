; infeasible, with --incremental, although the push has no count.
(set-logic ALL)
(synth-fun f ((x Int)) Int ((S Int)) ((S Int (x 2 (+ S S)))))
(declare-var y Int)
(push)
(constraint (= (f y) (+ y 1)))
(check-synth)
