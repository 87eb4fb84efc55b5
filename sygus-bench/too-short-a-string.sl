; Without concatenation no result is longer than the input.
(set-logic SLIA)
(synth-fun f ((s String)) String
  ((S String) (N Int))
  ((S String (s (str.substr S N N) (str.at S N)))
   (N Int (0 1 (+ N N) (str.len S)))))
(constraint (= (f "ab") "abab"))
(check-synth)
