(set-logic ALL)
(declare-datatype Box ((box (width Int) (height Int))))
(synth-fun grow ((b Box)) Box ((B Box) (N Int))
  ((B Box (b (box N N)))
   (N Int ((width B) (height B) 2 (+ N N) (- N N)))))
(constraint (= (width (grow (box 4 6))) 5))
(check-synth)
; flags: --engines views
