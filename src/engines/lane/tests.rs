//! Every domain on random grammars, and each by itself on the grammar that it is for.

use fastrand::Rng;
use itertools::Itertools;

use super::LaneProblem;
use super::any_domain::LaneInputs;
use super::argument::Argument;
use super::arguments::{RECIPES, Variant};
use crate::budget::Budget;
use crate::check::proof::tests::script;
use crate::domains::fixpoint::{Fuel, analyze, summary};
use crate::domains::grammar::Compiled;
use crate::domains::sample::{Spread, literals_of};
use crate::domains::table::image::Lens;
use crate::domains::table::{Options, Tables};
use crate::driver::tests::grammars::{BIT_VECTORS, BOOLEANS, Grammar, INTEGERS, REALS, STRINGS, SUMS_AND_MAXIMA};
use crate::problem::{Operand, ProblemKind};
use crate::term::{Approx, Assignment, Map, Sort, Term, Value};

const LENSES: [Lens; 5] = [Lens::Exact, Lens::Clamp, Lens::Residue(3), Lens::LowBits(2), Lens::Columns(4)];

fn fuel() -> Fuel {
    Fuel::new(20_000, &Budget::default())
}

fn with_view<T>(text: &str, work: impl FnOnce(&LaneProblem) -> T) -> T {
    let problem = script(text);
    let ProblemKind::Sygus(sygus) = &problem.kind else { panic!("{text} is not SyGuS") };
    work(&LaneProblem::new(sygus, None))
}

fn by_variant<'a>(variant: &Variant, lanes: &LaneInputs<'a>) -> Option<Vec<Term>> {
    let summary_of = (variant.1)(lanes)?.run(lanes, &mut fuel())?;
    Some((0..lanes.grammar.len()).map(summary_of).collect())
}

fn by_table(lens: Lens, lane_problem: &LaneProblem, lanes: &LaneInputs) -> Option<Vec<Term>> {
    let (grammar, count) = (lanes.grammar, lanes.inputs.len());
    let image = lens.image(lanes.inputs, lanes.wanted, grammar.sort(0))?;
    let shared = lane_problem.shared_constants(0);
    let mut tables =
        Tables::new(grammar, Options { image, lanes: count, max_rows: 32, admits: None, keeps_terms: false, shared });
    let values = analyze(&mut tables, grammar, lanes.inputs, &mut fuel()).ok()?;
    Some((0..grammar.len()).map(|index| summary(&tables, grammar, &values, index, count)).collect())
}

/// A random term of the nonterminal, or `None` if the derivation does not end within `depth`.
fn derive(grammar: &Compiled, nonterminal: usize, depth: usize, rng: &mut Rng) -> Option<Term> {
    let production = rng.choice(&grammar.source.nonterminals[nonterminal].productions)?;
    let operands = production.operands.iter().map(|operand| match operand {
        Operand::Nonterminal(used) => derive(grammar, *used, depth.checked_sub(1)?, rng),
        Operand::Constant(sort) => Spread::around_zero(9).value(sort, &[], rng).map(Term::constant),
    });
    let operands: Vec<Term> = operands.collect::<Option<_>>()?;
    Some(production.template.instantiate(&grammar.source.holes(production), &operands))
}

/// Up to four lanes, which often share a value or lie on a line, since relational domains say nothing otherwise.
fn random_inputs(grammar: &Compiled, rng: &mut Rng) -> Vec<Vec<Value>> {
    let literals = literals_of(grammar.leaves.iter().map(|leaf| leaf.term.clone()));
    let (spread, count) = (Spread::random(&[2, 4], rng), rng.usize(1..=4));
    let columns = grammar.params.iter().map(|param| {
        let mut column = (0..count).map(|_| spread.value(param.sort(), &literals, rng).unwrap()).collect_vec();
        match (rng.u8(..3), column[0].clone(), rng.i8(-2..=2)) {
            (0, first, _) => column.fill(first),
            (1, Value::Int(first), step) => {
                column = (0..count).map(|lane| Value::Int(&first + step * lane as i8)).collect()
            }
            _ => {}
        }
        column
    });
    let columns = columns.collect_vec();
    (0..count).map(|lane| columns.iter().map(|column| column[lane].clone()).collect()).collect()
}

#[test]
fn every_summary_holds_of_the_terms_of_its_nonterminal() {
    let mut checked: Map<String, usize> = Map::default();
    for (seed, theory) in (0..).zip([&INTEGERS, &SUMS_AND_MAXIMA, &BOOLEANS, &BIT_VECTORS, &STRINGS, &REALS].repeat(80))
    {
        let rng = &mut Rng::with_seed(seed);
        let (_, text) = Grammar::new(theory, rng).problem("x", "");
        with_view(&text, |lane_problem| {
            let grammar = lane_problem.only_grammar().unwrap();
            let values = random_inputs(grammar, rng);
            let inputs = values.iter().map(|lane| lane.iter().cloned().map(Approx::Exact).collect()).collect_vec();
            let mut wanted = || Spread::around_zero(4).value(grammar.sort(0), &[], rng).into_iter().collect();
            let wanted = inputs.iter().map(|_| wanted()).collect_vec();
            let lanes = LaneInputs { grammar, inputs: &inputs, wanted: &wanted, moduli: &[] };
            let variants = RECIPES.iter().flat_map(|(_, recipe)| recipe.variants);
            let by_variants = variants.map(|variant| (format!("{:?}", variant.0), by_variant(variant, &lanes)));
            let by_tables = LENSES.map(|lens| (format!("{lens:?}"), by_table(lens, lane_problem, &lanes)));
            let results = by_variants.chain(by_tables).filter_map(|(name, found)| Some((name, found?))).collect_vec();
            for index in (0..grammar.len()).cycle().take(60) {
                let Some(term) = derive(grammar, index, 4, rng) else { continue };
                let at = |lane: &Vec<Value>| term.evaluate(&grammar.params.iter().cloned().zip(lane.clone()).collect());
                let Some(outputs) = values.iter().map(at).collect::<Option<Vec<_>>>() else { continue };
                let outputs: Assignment = grammar.outputs(index, values.len()).into_iter().zip(outputs).collect();
                for (name, summaries) in results.iter().filter(|(_, all)| all[index].as_bool() != Some(true)) {
                    let summary = &summaries[index];
                    assert_eq!(
                        summary.holds(&outputs),
                        Some(true),
                        "{name}: {summary} of {term} at {values:?}: {text}"
                    );
                    *checked.entry(name.clone()).or_default() += 1;
                }
            }
        });
    }
    let arguments = RECIPES.iter().flat_map(|(_, recipe)| recipe.variants).map(|variant| format!("{:?}", variant.0));
    for name in arguments.chain(LENSES.map(|lens| format!("{lens:?}"))) {
        assert!(checked.get(&name) >= Some(&50), "{name} hardly ever said anything: {checked:?}");
    }
}

/// That the argument's summary of `S` on these lanes admits the first outputs and excludes the second.
#[track_caller]
fn assert_separates(argument: Argument, sort: &str, grammar: &str, lanes: &str, [admitted, excluded]: [&str; 2]) {
    let calls = |outputs: &str| {
        let rows = lanes.split(',').zip_eq(outputs.split(','));
        rows.map(|(inputs, output)| format!("(constraint (= (f {inputs}) {output}))")).join(" ")
    };
    let verdicts = [admitted, excluded].map(|outputs| {
        let names = if grammar.contains("(B Bool") { "(B Bool)" } else { "" };
        let function =
            format!("(synth-fun f ((x {sort}) (y {sort})) {sort} ((S {sort}) {names}) ((S {sort} {grammar}))");
        with_view(&format!("{function} {}", calls(outputs)), |lane_problem| {
            let example_set = super::example_set::ExampleSet::new(lane_problem, &lane_problem.pool.closed).unwrap();
            let (grammar, wanted) = (lane_problem.only_grammar().unwrap(), example_set.wanted(0));
            let lanes = LaneInputs { grammar, inputs: &example_set.inputs[0], wanted: &wanted, moduli: &[] };
            let variants = RECIPES.iter().flat_map(|(_, recipe)| recipe.variants).filter(|own| own.0 == argument);
            let mut starts = variants.filter_map(|variant| Some(by_variant(variant, &lanes)?.swap_remove(0)));
            starts.any(|start| {
                example_set.contradicts(&crate::domains::fixpoint::on_outputs(&start, &example_set.outputs))
            })
        })
    });
    assert_eq!(verdicts, [false, true], "{argument:?} on {grammar}");
}

#[test]
fn agreement_sees_only_the_leaves() {
    let separates =
        |grammar, lanes| assert_separates(Argument::Indistinguishable, "Int", grammar, lanes, ["4,4", "4,5"]);
    separates("(x 1 (* S S) (div S S)))", "1 2,1 3");
    separates("((+ x y) (Constant Int) (- S S)))", "1 0,0 1");
    separates("((div x 0) (+ S S)))", "1 2,1 3");
}

#[test]
fn ranges_keep_remainders_and_bounds() {
    assert_separates(Argument::Congruence, "Int", "(x (+ S 6) (- S y)))", "1 3", ["(- 5)", "6"]);
    assert_separates(Argument::Interval, "Int", "(x y (+ S S) (* S S)))", "2 3", ["2", "1"]);
}

#[test]
fn lattices_relate_integers_and_low_bits() {
    assert_separates(Argument::Affine, "Int", "(x 1 (+ S S) (- S S)))", "0 0,1 0,3 0", ["1,3,7", "1,3,6"]);
    let sums = "(x #x01 (bvadd S S) (bvnot S) (bvshl S #x01)))";
    let lanes = "#x00 #x00,#x01 #x00,#x02 #x00";
    assert_separates(Argument::ModularAffine, "(_ BitVec 8)", sums, lanes, ["#x00,#x81,#x02", "#x00,#x01,#x82"]);
}

#[test]
fn a_grammar_without_constants_scales() {
    let grammar = "(x 0 (- S S) (* 3 S) (ite B S S))) (B Bool ((< S S)))";
    assert_separates(Argument::Affine, "Int", grammar, "2 0,3 0", ["4,6", "6,6"]);
}

#[test]
fn a_dead_guard_is_no_guard() {
    let grammar = "(x 1 (+ S S) (ite B S S))) (B Bool ((not B)))";
    assert_separates(Argument::Affine, "Int", grammar, "0 0,1 0,2 0", ["1,2,3", "1,2,2"]);
}

#[test]
fn order_survives_maxima_quotients_and_products_of_naturals() {
    let separates = |grammar| assert_separates(Argument::Monotone, "Int", grammar, "1 1,2 1", ["3,3", "3,2"]);
    separates("(x y (- S y) (div S 3) (let ((a S) (b S)) (ite (< a b) b a))))");
    separates("(x y (+ S S) (* S S)))");
}

#[test]
fn maxima_of_linear_terms_are_convex() {
    let grammar = "(x (- x) 1 (+ S S) (let ((a S) (b S)) (ite (>= a b) a b))))";
    assert_separates(Argument::Convex, "Int", grammar, "0 0,1 0,3 0", ["0,1,3", "0,2,5"]);
}

#[test]
fn bits_stay_fixed_or_equal() {
    let sort = "(_ BitVec 8)";
    assert_separates(
        Argument::FixedBits,
        sort,
        "(x (bvadd S S) (bvmul S S) (bvlshr S S)))",
        "#x08 #x00",
        ["#x18", "#x04"],
    );
    assert_separates(
        Argument::EqualBits,
        sort,
        "(x (bvnot S) (bvxor S S) (bvshl S S)))",
        "#x03 #x00",
        ["#x18", "#x06"],
    );
}

#[test]
fn characters_come_from_the_leaves_in_use() {
    let (cuts, lanes) = (r#"(x "-" (str.++ S S) (str.at S 0) (str.replace S S S)))"#, r#""ab" "cd""#);
    assert_separates(Argument::MissingCharacter, "String", cuts, lanes, [r#""a-a""#, r#""a-c""#]);
    assert_separates(Argument::Pieces, "String", r#"(x y "-" (str.++ S S)))"#, lanes, [r#""cd-ab""#, r#""cd-a""#]);
}

#[test]
fn counts_survive_replacement() {
    let grammar = r#"(x "-" (str.++ S S) (str.replace S S S)))"#;
    assert_separates(Argument::LetterCounts, "String", grammar, r#""a-b" "c""#, [r#""ab""#, r#""aab""#]);
}

#[test]
fn a_shared_constant_gives_one_row_for_each_threshold() {
    let text = "(synth-fun f ((x Int)) Bool ((B Bool) (C Int)) ((B Bool ((<= x C))) (C Int (3 (+ C 3)))))";
    with_view(text, |lane_problem| {
        let inputs = [1, 4, 5, 70].map(|number| vec![Approx::Exact(Value::int(number))]);
        let lanes =
            LaneInputs { grammar: lane_problem.only_grammar().unwrap(), inputs: &inputs, wanted: &[], moduli: &[] };
        let start = by_table(Lens::Exact, lane_problem, &lanes).unwrap().swap_remove(0);
        let rows = (0..4).map(|_| [false, true]).multi_cartesian_product().filter(|row| {
            let outputs =
                row.iter().enumerate().map(|(lane, &truth)| (Term::hole(lane, Sort::Bool), Value::Bool(truth)));
            start.holds(&outputs.collect()) == Some(true)
        });
        let rows = rows.map(|row| row.into_iter().map(u8::from).join("")).collect_vec();
        assert_eq!(rows, ["1000", "1110", "1111"]);
    });
}
