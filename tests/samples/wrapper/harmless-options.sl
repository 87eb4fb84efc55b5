; infeasible, also under --force-logic=ALL, --cegqi-bv, --full-sygus-verify, --output-lang=sygus2 or --sygus-out=status.
(set-logic ALL)
(synth-fun f ((x Int)) Int ((S Int)) ((S Int (x 2 (+ S S)))))
(declare-var y Int)
(constraint (= (f y) (+ y 1)))
(check-synth)
