"""Tests of the problems that ask for the fewest operators."""

import unittest

from benchmark import weigh


class Weighing(unittest.TestCase):
    def test_a_production_weighs_as_much_as_it_has_operators(self) -> None:
        productions = "x (- 1) (Constant Int) (+ S (* 2 S))"
        text = weigh.fewest_operators(f"(synth-fun f ((x Int)) Int ((S Int)) ((S Int ({productions})))) (check-synth)")
        weighed = "(! x :weight 0) (! (- 1) :weight 0) (! (Constant Int) :weight 0) (! (+ S (* 2 S)) :weight 2)"
        assert text is not None
        self.assertIn(weighed, text)
        self.assertTrue(text.endswith("(optimize-synth ((! (+ 0 (_ weight f)) :min)))\n"))

    def test_a_function_without_a_grammar_has_no_weight(self) -> None:
        self.assertIsNone(weigh.fewest_operators("(synth-fun f ((x Int)) Int) (check-synth)"))
