; Without --incremental cvc5 1.4.2 prints a solution, then an error, and exits 1. So must the wrapper.
(set-logic ALL)
(synth-fun f ((x Int)) Int ((S Int)) ((S Int (x 2 (+ S S)))))
(declare-var y Int)
(constraint (= (f y) (+ (* 13 y) 26)))
(check-synth)
(check-synth)
