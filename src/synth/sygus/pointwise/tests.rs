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
        pointwise.learn_constants(speller, &budget);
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

/// A function of six truth values that must equal the formula.
fn circuit(names: &str, rules: &str, formula: &str) -> String {
    let params = "abcdeg".chars().map(|name| format!("({name} Bool)")).join(" ");
    let names = names.split(' ').map(|name| format!("({name} Bool)")).join(" ");
    let variables = "abcdeg".chars().map(|name| format!("(declare-var {name} Bool)")).join(" ");
    format!("(synth-fun f ({params}) Bool ({names}) ({rules})) {variables} (constraint (= (f a b c d e g) {formula}))")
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
fn replacements_are_chained() {
    let examples = [("[12;7;300]", "12/7/300"), ("[5;81;9]", "5/81/9"), ("[640;0;22]", "640/0/22")];
    let term = deduced(&strings("\"\" \"[\" \"]\" \";\" \"/\" (str.replace T T T)", &examples), 1);
    assert_eq!(term.map(|term| term.matches("str.replace").count()), Some(4));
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
fn any_examples_are_in_the_span_of_enough_terms() {
    let over_bits: Method = &|_, task, operators| span::over_bits(task, operators);
    let modulo_power: Method = &|_, task, operators| span::modulo_power(task, operators);
    assert!(found(&words("(up S) (down S) (bvand S S) (bvxor S S)", 5, scrambled), 16, over_bits).is_some());
    for productions in ["(up S) (down S) (bvadd S S)", "(up S) (down S) (bvand S S) (bvnot S)"] {
        assert!(found(&words(productions, 5, scrambled), 4, modulo_power).is_some(), "{productions}");
    }
    let last_resort: Method = &|it, task, operators| last_resorts::solve(task, operators, &it.conditionals);
    let by_sums = found(&words("(down S) (bvor S S) (bvxor S S) (bvadd S S)", 5, scrambled), 64, last_resort);
    assert!(by_sums.is_some_and(|term| term.size() < 5_000));
    // Without a shift to the right, the lowest bit of the result depends on that of the input alone.
    for method in [over_bits, modulo_power] {
        assert_eq!(found(&words("(up S) (bvand S S) (bvxor S S)", 8, scrambled), 4, method), None);
    }
}

#[test]
fn each_level_of_a_circuit_has_its_span() {
    let rules = "(S Bool ((xor S S) (or T T) T)) (T Bool ((xor T T) (or U U) U a b)) (U Bool (true (xor U U) c d e g))";
    let over_bits: Method = &|_, task, operators| span::over_bits(task, operators);
    assert!(found(&circuit("S T U", rules, "(xor (and a b) (and c d (not e) g))"), 16, over_bits).is_some());
    assert_eq!(found(&circuit("S T U", rules, "(and a b c)"), 16, over_bits), None);
}

#[test]
fn a_circuit_is_decomposed_to_fit_its_depth() {
    let level = |name: &str, below: &str, leaves: &str| {
        format!(
            "({name} Bool ((not {below}) (and {below} {below}) (or {below} {below}) (xor {below} {below}) {leaves}))"
        )
    };
    let rules = [level("S", "T", ""), level("T", "U", ""), level("U", "V", "a"), level("V", "W", "b c")].join(" ");
    let method: Method = &|_, task, operators| decompose::solve(task, operators);
    for formula in ["(and a (not (xor b (xor c (xor d (or e g))))))", "(xor a (ite b (xor d e (and d g)) (and d g)))"] {
        assert!(
            found(&circuit("S T U V W", &format!("{rules} (W Bool (d e g))"), formula), 4, method).is_some(),
            "{formula}"
        );
    }
}

#[test]
fn a_formula_without_connectives_is_one_comparison() {
    let text = "(define-sort W () (_ BitVec 3)) (declare-var x W) (declare-var y W)
        (synth-fun f ((x W) (y W)) Bool ((B Bool) (S W))
          ((B Bool ((bvult S S))) (S W (x y #b001 (bvneg S) (bvnot S) (bvand S S) (bvor S S) (bvlshr S S)))))
        (constraint (= (f x y) (= (bvurem (bvmul x y) #b011) #b001)))";
    assert!(found(text, 4, &|_, task, operators| last_resorts::as_comparison(task, operators)).is_some());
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
