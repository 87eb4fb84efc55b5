(set-logic SLIA)
(synth-fun tail ((code String)) String ((S String) (I Int))
  ((S String ((str.substr code I 2) (str.++ S S)))
   (I Int (0 1))))
(constraint (= (tail "ab-ba") "-b"))
(check-synth)
; flags: --engines views
