(set-logic LRA)
(synth-fun safe ((x Real) (y Real)) Bool ((S Bool) (Half Bool) (C Real))
  ((S Bool ((or Half Half)))
   (Half Bool ((<= x C) (>= x C) (<= y C) (>= y C)))
   (C Real ((Constant Real)))))
(constraint (and (safe 0.0 1.0) (safe 2.0 1.0) (safe 1.0 0.0)))
(constraint (not (safe 1.0 1.0)))
(check-synth)
; flags: --engines templates
