; Two levels of and and or cannot compute the parity of three bits.
(set-logic BV)
(synth-fun parity ((a Bool) (b Bool) (c Bool)) Bool
  ((Top Bool) (Gate Bool) (Literal Bool))
  ((Top Bool ((and Gate Gate) (or Gate Gate)))
   (Gate Bool ((and Literal Literal) (or Literal Literal)))
   (Literal Bool (a b c (not a) (not b) (not c)))))
(declare-var a Bool)
(declare-var b Bool)
(declare-var c Bool)
(constraint (= (parity a b c) (xor a b c)))
(check-synth)
