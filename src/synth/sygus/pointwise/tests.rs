use super::*;
use crate::check::solution::tests::sygus_problem;
use crate::check::solution::with_bodies;
use crate::smt::Solvers;
use crate::synth::sygus::spellers::Spellers;
use crate::term::Op;

type Method<'a> = &'a (dyn Fn(&Pointwise, Task, &mut Operators) -> Option<Term> + Sync);

/// What one method finds with banks of so much effort. It must be in the grammar and meet the constraints, which
/// must be closed or about a few bits.
fn found(text: &str, effort: usize, method: Method) -> Option<Term> {
    crate::threads::on_deep_stack(|| {
        let (problem, solvers, budget) = (sygus_problem(text), Solvers::default(), Budget::default());
        let mut oracle = Oracle::new(&problem, &solvers, 0, &budget);
        let mut spellers = Spellers::new(&oracle);
        let language = spellers.language(|sort| oracle.sampler.constants(sort));
        let (pointwise, speller) = (Pointwise::new(&mut oracle, &language).expect("it is pointwise"), spellers.of(0));
        assert!(pointwise.points.is_complete);
        speller.derive();
        let term =
            method(&pointwise, pointwise.task(effort, &budget), &mut Operators::new(&pointwise.language, speller))?;
        assert!(speller.accepts(&term), "{term}");
        for (constraint, obligation) in oracle.obligations().iter().enumerate() {
            let (variables, formula) =
                (oracle.open_variables(constraint), with_bodies(&problem, obligation, &[term.expand()]));
            let bits = variables.iter().map(|variable| variable.sort().width().unwrap_or(1)).sum();
            for row in points::table(&variables, bits) {
                assert_eq!(formula.holds(&variables.iter().cloned().zip(row).collect()), Some(true), "{term}");
            }
        }
        Some(term)
    })
}

/// Deduction from one bank, which must not hold the answer itself.
fn deduced(text: &str, effort: usize) -> Option<String> {
    let method: Method = &|_, task, operators| {
        let mut lanes = task.points.all_lanes();
        let (bank, found) = task.enumerate(operators.language, &mut lanes, true);
        assert_eq!(found, None);
        let goal = lanes.goal.clone()?;
        Deducer::new(operators, &bank, &mut lanes, task.budget).solve(task.start, &goal, 1)
    };
    found(text, effort, method).map(|term| term.to_string())
}

fn tree(text: &str, effort: usize, builds_constants: bool) -> Option<Term> {
    found(text, effort, &|it, task, operators| {
        TreeLearner::new(task, operators, &it.conditionals, builds_constants)?.learn()
    })
}

/// Examples of a function on 32 bits, at random inputs.
fn words(productions: &str, count: usize, function: impl Fn(u32) -> u32) -> String {
    let mut rng = fastrand::Rng::with_seed(5);
    let examples =
        (0..count).map(|_| rng.u32(..)).map(|x| format!("(constraint (= (f #x{x:08x}) #x{:08x}))", function(x)));
    format!(
        "(define-sort W () (_ BitVec 32)) (define-fun up ((a W)) W (bvshl a #x00000001))
         (define-fun down ((a W)) W (bvlshr a #x00000001)) (define-fun if1 ((c W) (a W) (b W)) W (ite (= c #x00000001) a b))
         (synth-fun f ((x W)) W ((S W)) ((S W (x #x00000001 {productions})))) {}",
        examples.format(" ")
    )
}

/// A function that no small term computes.
fn scrambled(x: u32) -> u32 {
    fastrand::Rng::with_seed(x.into()).u32(..)
}

fn strings(productions: &str, examples: &[(&str, &str)]) -> String {
    let examples = examples.iter().map(|(input, output)| format!("(constraint (= (f {input:?}) {output:?}))"));
    format!(
        "(synth-fun f ((s String)) String ((T String) (N Int) (B Bool))
           ((T String (s {productions})) (N Int (0 1 (+ N N) (- N N) (str.len T) (str.indexof T T N)))
            (B Bool ((str.suffixof T T) (= N N))))) {}",
        examples.format(" ")
    )
}

const ALL_BITS: &str = "(bvnot S) (up S) (down S) (bvand S S) (bvor S S) (bvxor S S) (bvadd S S)";

#[test]
fn the_last_operator_on_bit_vectors_is_inverted() {
    let functions: [fn(u32) -> u32; 3] = [
        |x| (x >> 2 & x).wrapping_add(!x << 3),
        |x| (x.wrapping_add(1) >> 1) ^ (x << 1 | x),
        |x| (x >> 1 ^ x) & x.wrapping_mul(3) << 1,
    ];
    for function in functions {
        let term = deduced(&words(ALL_BITS, 6, function), 1).expect("both operands are in the bank");
        assert!(term.matches('(').count() <= 9, "{term}");
    }
}

#[test]
fn strings_are_cut_at_separators_and_joined() {
    let cuts = "\",\" \"<\" \">\" (str.++ T T) (str.substr T N N) (str.at T N)";
    for examples in [
        [("red,green,blue,x", "blue"), ("a,bb,cccccc,d", "cccccc"), ("one,three,7,ten", "7"), ("up,,down,", "down")],
        [("pear,fig", "<fig>pear"), ("kiwi,banana", "<banana>kiwi"), ("a,b", "<b>a"), ("lemon,up", "<up>lemon")],
    ] {
        let term = deduced(&strings(cuts, &examples), 4).expect("it is a few cuts");
        assert!(term.contains("str.indexof") && term.matches("str.substr").count() <= 3, "{term}");
    }
}

#[test]
fn a_tree_has_few_guards_although_the_bank_sees_few_of_the_points() {
    let function = |x: u32| {
        if x & 1 == 1 {
            x >> 2
        } else if x & 2 == 2 {
            !x
        } else {
            x.wrapping_add(x << 1)
        }
    };
    let term = tree(&words(&format!("{ALL_BITS} (if1 S S S)"), 300, function), 4, false).expect("the guards are small");
    assert_eq!(term.to_string().matches("if1").count(), 2, "{term}");
}

#[test]
fn a_conditional_is_derived_from_masks() {
    let text =
        words("(bvneg S) (bvnot S) (down S) (bvand S S) (bvor S S)", 40, |x| if x & 4 == 4 { x >> 1 } else { !x });
    assert!(tree(&text, 1, false).is_some_and(|term| term.size() < 30));
}

#[test]
fn the_pieces_of_a_tree_are_deduced() {
    let examples = [("ab.c", "ab.c"), ("xyz", "<xyz>.c"), ("main.c", "main.c"), ("q", "<q>.c"), ("util", "<util>.c")];
    let term =
        tree(&strings("\".c\" \"<\" \">\" (str.++ T T) (ite B T T)", &examples), 1, false).expect("it has two cases");
    assert_eq!(term.to_string().matches("ite").count(), 1, "{term}");
}

#[test]
fn a_lookup_table_builds_its_constants() {
    let text = words("(up S) (bvxor S S) (if1 S S S)", 4, scrambled);
    assert_eq!(tree(&text, 1, false), None);
    assert_eq!(tree(&text, 1, true).map(|term| term.to_string().matches("if1").count()), Some(3));
}

#[test]
fn shrinking_keeps_to_the_points_and_the_grammar() {
    let text = "(synth-fun f ((x Int)) Int ((S Int) (T Int) (B Bool))
                  ((S Int ((+ T T) (ite B S S))) (T Int (x 0 (+ T T))) (B Bool ((< T T)))))
                (constraint (= (f 3) 3)) (constraint (= (f 8) 8))";
    let shrunk = found(text, 1, &|_, task, operators| {
        let (x, zero) = (task.points.all_lanes().frame.params[0].clone(), Term::int(0));
        let sum = |left: &Term, right: &Term| left.binary(Op::Add, right);
        let long = x.binary(Op::Lt, &zero).ite(&sum(&x, &x), &sum(&sum(&zero, &zero), &sum(&x, &zero)));
        Some(shrink::shrink(long, task, operators, false))
    });
    assert_eq!(shrunk.map(|term| term.size()), Some(3));
}
