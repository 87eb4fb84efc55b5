; Starting from 1 and doubling reaches 16, which the last clause forbids.
(set-logic LIA)
(synth-fun reached ((n Int)) Bool)
(chc-constraint ((n Int)) (= n 1) (reached n))
(chc-constraint ((n Int) (m Int)) (and (reached n) (reached m) (= n m)) (reached (+ n m)))
(chc-constraint ((n Int)) (and (reached n) (= n 16)) false)
(check-synth)
