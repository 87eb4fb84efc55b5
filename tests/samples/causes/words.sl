(set-logic SLIA)
(synth-fun is-room ((s String)) Bool ((B Bool) (R RegLan))
  ((B Bool ((str.in_re s R)))
   (R RegLan ((re.range "0" "9") (str.to_re "-") (re.++ R R) (re.union R R) (re.* R)))))
(constraint (is-room "3-12"))
(constraint (not (is-room "7-12")))
(check-synth)
; flags: --engines views
