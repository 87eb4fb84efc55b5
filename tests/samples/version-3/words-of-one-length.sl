(synth-fun pin () RegLan ((R RegLan)) ((R RegLan ((re.range "0" "9") (re.++ R R)))))
(constraint (str.in_re "12" pin))
(constraint (str.in_re "345" pin))
(check-synth)
