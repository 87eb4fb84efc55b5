; Under --minimize. (- 1) is one node, so the least is 3 for down and 1 for same.
(set-logic LIA)
(synth-fun down ((n Int)) Int ((N Int)) ((N Int (n 1 (- N) (+ N N)))))
(synth-fun same ((n Int)) Int ((N Int)) ((N Int (n 1 (+ N N)))))
(declare-var n Int)
(constraint (= (down n) (- (same n) 1)))
(constraint (= (same n) n))
(check-synth)
