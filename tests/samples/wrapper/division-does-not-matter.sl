; infeasible, with --strings-exp, whatever division by zero means.
(set-logic ALL)
(synth-fun f ((x String)) String ((S String) (I Int))
  ((S String (x "" (str.++ S S) (str.at S I)))
   (I Int (0 (+ I I) (str.len S) (mod I I)))))
(constraint (= (f "ab") "abz"))
(check-synth)
