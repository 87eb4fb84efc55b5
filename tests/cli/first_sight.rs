//! Everyday mistakes, one for each way of proving that reaches past integers and single examples. Each problem has
//! `«mistake|meant»` in it: with the first it is proved infeasible, and with the second it is solved.

use crate::support::{Run, Sandbox};

fn with_choice(text: &str, is_meant: bool) -> String {
    let (before, rest) = text.split_once('«').unwrap();
    let (choice, after) = rest.split_once('»').unwrap();
    let (mistake, meant) = choice.split_once('|').unwrap();
    format!("{before}{}{after} (check-synth)", if is_meant { meant } else { mistake })
}

/// The engine proves it, for that kind of cause, with evidence that every checker accepts.
#[track_caller]
pub fn proves(engine: &str, cause: &str, text: &str) {
    assert_eq!(proves_only_the_mistake(engine, cause, text).run("--json p.sl").json()["verdict"], "realizable");
}

/// The same, for a twin whose solution the search does not find. Returns the twin.
#[track_caller]
pub fn proves_only_the_mistake(engine: &str, cause: &str, text: &str) -> Sandbox {
    let sandbox = Sandbox::with(with_choice(text, false));
    let flags = format!("--json --engines {engine} --certificate c.smt2 --save-summaries saved p.sl");
    let answer = Run::of(&mut sandbox.command(&flags)).json();
    assert_eq!(
        [&answer["verdict"], &answer["engine"], &answer["cause"]["kind"]],
        ["unrealizable", engine, cause],
        "{answer}"
    );

    let checks = sandbox.read("c.smt2").matches("(check-sat)").count();
    assert_eq!(sandbox.shell("cvc5 --incremental --strings-exp c.smt2").stdout, "unsat\n".repeat(checks));
    sandbox.run("verify p.sl c.smt2").answers("valid", 0);
    sandbox.check("p.sl c.smt2").answers("valid", 0);
    let again = Run::of(&mut sandbox.command("--json --summaries saved --no-infer p.sl")).json();
    assert_eq!(again["engine"], "given", "{again}");

    let twin = Sandbox::with(with_choice(text, true));
    assert_ne!(twin.check(&format!("--timeout 1 p.sl {}", sandbox.path("c.smt2").display())).stdout, "valid\n");
    twin
}

#[test]
fn a_field_of_a_record_only_grows() {
    proves(
        "views",
        "measure",
        "(declare-datatype Purse ((purse (coins Int) (notes Int))))
         (synth-fun pay ((p Purse)) Purse ((P Purse) (N Int))
           ((P Purse (p (purse N N))) (N Int (1 (coins p) (notes p) («+|-» N N)))))
         (constraint (< (coins (pay (purse 1 1))) 1))",
    );
}

#[test]
fn listed_weights_keep_a_minimum_concave() {
    proves(
        "convex",
        "convex",
        "(define-fun pick ((a Real) (b Real)) Real (ite («<=|>=» a b) a b))
         (synth-fun fee ((x Real)) Real ((F Real) (W Real)) ((F Real (x 4.0 (* W F) (pick F F))) (W Real (0.5 3.0))))
         (constraint (= (fee 0.0) 2.0)) (constraint (= (fee 2.0) 2.0)) (constraint (= (fee 4.0) 4.0))",
    );
}

#[test]
fn the_files_own_helper_is_a_measure() {
    proves(
        "views",
        "measure",
        "(declare-datatype Tally ((none) (stroke (rest Tally))))
         (define-fun-rec count ((t Tally)) Int (ite ((_ is none) t) 0 (+ 1 (count (rest t)))))
         (synth-fun more ((t Tally)) Tally ((T Tally)) ((T Tally (t (stroke «(stroke T)|T»)))))
         (constraint (= (count (more none)) 3))",
    );
}

#[test]
fn a_slice_has_no_piece_that_its_input_lacks() {
    proves(
        "views",
        "missing-piece",
        r#"(synth-fun cut ((s String)) String ((S String) (I Int))
             ((S String (s (str.substr S I I))) (I Int (0 1 (+ I I)))))
           (constraint (= (cut "shelf") "«hle|hel»"))"#,
    );
}

#[test]
fn a_string_cannot_be_made_of_its_parts() {
    proves(
        "views",
        "missing-piece",
        r#"(synth-fun pad ((n Int)) String ((S String)) ((S String ("0" (str.from_int n) (str.++ S S)))))
           (constraint (= (pad 7) "007")) (constraint (= (pad 77) "«077|0077»"))"#,
    );
}

#[test]
fn a_tree_cannot_be_made_of_its_parts() {
    proves(
        "views",
        "missing-piece",
        "(declare-datatype Tree ((leaf) (fork (west Tree) (east Tree)) (fruit (weight Int))))
         (synth-fun turn ((t Tree)) Tree ((T Tree)) ((T Tree (t leaf (west t) «|(east t)» (fork T T)))))
         (constraint (= (turn (fork (fruit 1) (fruit 2))) (fork (fruit 2) (fruit 1))))",
    );
}

#[test]
fn a_pattern_cannot_tell_two_words_apart() {
    proves(
        "views",
        "words",
        r#"(synth-fun code ((s String)) Bool ((B Bool) (R RegLan))
             ((B Bool ((str.in_re s R))) (R RegLan ((re.range "a" "z") «|(str.to_re "x")» (re.++ R R) (re.* R)))))
           (constraint (code "xa")) (constraint (not (code "ya")))"#,
    );
}

#[test]
fn a_pattern_has_words_of_one_length() {
    proves(
        "views",
        "words",
        r#"(synth-fun pin () RegLan ((R RegLan)) ((R RegLan ((re.range "0" "9") (re.++ R R) «|(re.opt R)»))))
           (constraint (str.in_re "12" pin)) (constraint (str.in_re "345" pin)) (constraint (not (str.in_re "a" pin)))"#,
    );
}

#[test]
fn no_constants_fit_a_template_over_the_reals() {
    proves(
        "templates",
        "few-terms",
        "(synth-fun area ((r Real)) Real ((S Real) (C Real)) ((S Real ((+ (* C r «|r») C))) (C Real ((Constant Real)))))
         (declare-var r Real) (constraint (= (area r) (* 3.0 r r)))",
    );
}

#[test]
fn decimals_never_divide_by_three() {
    proves(
        "range",
        "congruence",
        "(synth-fun share ((x Real)) Real ((R Real)) ((R Real (x (+ R R) (- R R) «(* 0.33 R)|(/ R 3.0)»))))
         (declare-var x Real) (constraint (= (* 3.0 (share x)) x))",
    );
}

#[test]
fn an_example_is_made_of_the_functions_own_output() {
    proves(
        "contradiction",
        "conflicting-constraints",
        "(synth-fun guess ((sum Int)) Int) (declare-var a Int) (declare-var b Int) «|(assume (= a 0))»
         (constraint (distinct (guess (+ a b)) b))",
    );
}

#[test]
fn a_periodic_function_is_not_linear_far_out() {
    proves(
        "far",
        "linear",
        "(synth-fun day ((n Int)) Int ((I Int) (B Bool)) ((I Int (n 7 (- I I) (ite B I I) «|(mod I 7)»)) (B Bool ((< I I)))))
         (declare-var n Int) (constraint (= (day (+ n 7)) (day n))) (constraint (=> (<= 0 n 6) (= (day n) n)))",
    );
}

#[test]
fn a_ray_rules_out_every_constant_of_a_ranking_function() {
    proves(
        "templates",
        "few-terms",
        "(synth-fun rank ((i Int) (n Int)) Int ((S Int) (C Int)) ((S Int ((+ (* C i) «|n» C))) (C Int ((Constant Int)))))
         (declare-var i Int) (declare-var n Int) (assume (< i n))
         (constraint (>= (rank i n) 0)) (constraint (< (rank (+ i 1) n) (rank i n)))",
    );
}

#[test]
fn far_out_a_slope_is_whole() {
    proves(
        "far",
        "linear",
        "(synth-fun boxes ((n Int)) Int ((I Int) (B Bool))
           ((I Int (n (Constant Int) (+ I I) (- I I) (ite B I I) «|(div I 6)»)) (B Bool ((< I I)))))
         (declare-var n Int) (assume (>= n 0))
         (constraint (<= (* 6 (boxes n)) n)) (constraint (< n (* 6 (+ (boxes n) 1))))",
    );
}

#[test]
fn far_out_bounds_on_single_inputs_miss_their_difference() {
    proves(
        "far",
        "indistinguishable-inputs",
        "(synth-fun late ((due Real) (now Real)) Bool ((B Bool) (T Real))
           ((B Bool ((> T (Constant Real)) (and B B) (or B B) (not B))) (T Real (due now «|(- now due)»))))
         (declare-var due Real) (declare-var now Real) (constraint (= (late due now) (> now due)))",
    );
}

#[test]
fn a_ray_is_reached_by_induction() {
    proves(
        "far",
        "indistinguishable-inputs",
        "(synth-inv inv ((pairs Int) (shoes Int)) ((B Bool) (T Int))
           ((B Bool ((= T (Constant Int)) (<= T (Constant Int)) (and B B) (or B B)))
            (T Int (pairs shoes (- shoes «pairs|(+ pairs pairs)»)))))
         (define-fun start ((p Int) (s Int)) Bool (and (= p 0) (= s 0)))
         (define-fun step ((p Int) (s Int) (p! Int) (s! Int)) Bool (and (= p! (+ p 1)) (= s! (+ s 2))))
         (define-fun goal ((p Int) (s Int)) Bool (= s (* 2 p)))
         (inv-constraint inv start step goal)",
    );
}

#[test]
fn a_long_run_is_found_in_strides() {
    proves(
        "unrolling",
        "unsafe-system",
        "(synth-inv inv ((n Int)))
         (define-fun start ((n Int)) Bool (= n 0))
         (define-fun step ((n Int) (n! Int)) Bool (and («<=|<» n 200) (= n! (+ n 1))))
         (define-fun goal ((n Int)) Bool (<= n 200))
         (inv-constraint inv start step goal)",
    );
}

#[test]
fn a_conjunction_holds_halfway_between_reached_states() {
    proves(
        "unrolling",
        "convex",
        "(synth-inv inv ((t Int) (h Int)) ((B Bool) (T Int))
           ((B Bool ((<= T T) (= T T) (and B B) «|(or B B)»)) (T Int (t h (Constant Int) (+ T T) (- T T)))))
         (define-fun start ((t Int) (h Int)) Bool (and (= t 0) (= h 0)))
         (define-fun step ((t Int) (h Int) (t! Int) (h! Int)) Bool
           (and (< t 8) (= t! (+ t 1)) (= h! (ite (< t 4) h (+ h 1)))))
         (define-fun goal ((t Int) (h Int)) Bool (=> (= t 8) (= h 4)))
         (inv-constraint inv start step goal)",
    );
}

#[test]
fn the_smallest_value_of_a_datatype_is_an_example() {
    proves(
        "contradiction",
        "conflicting-constraints",
        "(declare-datatype Pile ((bare) (on (top Int) (below Pile))))
         (define-fun-rec has ((p Pile) (n Int)) Bool (and ((_ is on) p) (or (= n (top p)) (has (below p) n))))
         (synth-fun pick ((p Pile)) Int ((S Int)) ((S Int (0 (top p)))))
         (declare-var p Pile) «|(assume ((_ is on) p))» (constraint (has p (pick p)))",
    );
}

#[test]
fn a_sweep_takes_every_step_of_a_small_range() {
    proves(
        "contradiction",
        "conflicting-constraints",
        "(synth-fun level ((n Int)) Int ((S Int)) ((S Int (n (div S 2)))))
         (declare-var a Int) (declare-var b Int)
         (constraint (= (level 0) 0)) (constraint (= (level 60) 30))
         (constraint (=> (< -1 a b 61) («<|<=» (level a) (level b))))",
    );
}

#[test]
fn bounds_on_two_tanks_at_a_time_cannot_keep_the_total() {
    proves(
        "unrolling",
        "convex",
        "(synth-fun inv ((a Int) (b Int) (c Int)) Bool ((I Bool) (S Int) (V Int))
           ((I Bool ((<= S (Constant Int)) (>= S (Constant Int)) (and I I))) (S Int (V (+ V V) «|(+ V V V)»))
            (V Int (a b c))))
         (declare-var a Int) (declare-var b Int) (declare-var c Int)
         (constraint (inv 6 0 0))
         (constraint (=> (and (inv a b c) (> a 0)) (inv (- a 1) (+ b 1) c)))
         (constraint (=> (and (inv a b c) (> b 0)) (inv a (- b 1) (+ c 1))))
         (constraint (=> (inv a b c) (<= c 6)))",
    );
}

#[test]
fn a_box_cannot_tie_the_direction_to_the_floor() {
    proves_only_the_mistake(
        "unrolling",
        "convex",
        "(synth-fun inv ((floor Int) (way Int)) Bool ((I Bool) (V Int))
           ((I Bool ((<= V (Constant Int)) (>= V (Constant Int)) (and I I) «|(or I I)»)) (V Int (floor way))))
         (declare-var floor Int) (declare-var way Int)
         (constraint (inv 0 1))
         (constraint (=> (inv floor way)
           (inv (+ floor way) (ite (= (+ floor way) 60) (- 1) (ite (= (+ floor way) 0) 1 way)))))
         (constraint (=> (inv floor way) (<= floor 60)))",
    );
}

#[test]
fn comparisons_of_counters_see_only_their_order() {
    proves(
        "unrolling",
        "indistinguishable-inputs",
        "(synth-fun inv ((left Int) (done Int) (all Int)) Bool ((I Bool) (T Int))
           ((I Bool ((<= T T) (and I I) (or I I) (not I))) (T Int (left done all 0 «|(+ left done)»))))
         (declare-var left Int) (declare-var done Int) (declare-var all Int)
         (constraint (=> (>= all 0) (inv all 0 all)))
         (constraint (=> (and (inv left done all) (> left 0)) (inv (- left 1) (+ done 1) all)))
         (constraint (=> (inv left done all) (<= done all)))",
    );
}

#[test]
fn a_remainder_by_6_does_not_show_one_by_12() {
    proves(
        "far",
        "linear",
        "(synth-fun fee ((n Int)) Int ((F Int) (B Bool) (M Int))
           ((F Int (5 9 (ite B F F))) (B Bool ((<= M (Constant Int)))) (M Int (n (mod n «6|12»)))))
         (declare-var n Int)
         (constraint (= (fee n) (ite (= (mod n 12) 0) 5 9)))",
    );
}

#[test]
fn a_rank_with_guards_needs_the_bound_of_its_loop() {
    proves(
        "far",
        "linear",
        "(synth-fun rank ((i Int) (end Int)) Int ((R Int) (B Bool))
           ((R Int (i «|end» (Constant Int) (- R R) (ite B R R))) (B Bool ((<= R R)))))
         (synth-fun other ((i Int)) Int ((S Int)) ((S Int (i 0))))
         (declare-var i Int) (declare-var end Int)
         (constraint (=> (< i end) (and (>= (rank i end) 0) (>= (other i) 0))))
         (constraint (=> (< i end) (< (rank (+ i 3) end) (rank i end))))",
    );
}

#[test]
fn more_inputs_than_codes() {
    proves_only_the_mistake(
        "contradiction",
        "conflicting-constraints",
        "(synth-fun code ((day Int) (hour Int)) Int) (synth-fun day_of ((c Int)) Int) (synth-fun hour_of ((c Int)) Int)
         (declare-var day Int) (declare-var hour Int)
         (assume (and (<= 1 day 7) (<= 0 hour) («<=|<» hour 24)))
         (constraint (<= 0 (code day hour) 167))
         (constraint (and (= (day_of (code day hour)) day) (= (hour_of (code day hour)) hour)))",
    );
    proves_only_the_mistake(
        "contradiction",
        "conflicting-constraints",
        "(synth-fun pack ((x (_ BitVec 16))) (_ BitVec 8)) (synth-fun unpack ((c (_ BitVec 8))) (_ BitVec 16))
         (declare-var x (_ BitVec 16))
         (constraint (=> («bvule|bvult» x #x0100) (= (unpack (pack x)) x)))",
    );
}

#[test]
fn shifts_and_unions_never_lose_a_bit() {
    proves(
        "monotone",
        "monotone",
        "(synth-fun spread ((x (_ BitVec 8))) (_ BitVec 8) ((W (_ BitVec 8)))
           ((W (_ BitVec 8) (x (bvshl W #x01) (bvlshr W #x01) (bvand W W) (bvor W W)))))
         (constraint (= (spread #x04) #x0a))
         (constraint (= (spread #x14) «#x28|#x2a»))",
    );
}

#[test]
fn an_example_is_at_odds_with_a_rule() {
    proves_only_the_mistake(
        "contradiction",
        "conflicting-constraints",
        "(synth-fun cost ((n Int)) Int)
         (declare-var m Int) (declare-var n Int)
         (constraint (= (cost 170) 30)) (constraint (= (cost 510) «91|90»))
         (constraint (<= (cost (+ m n)) (+ (cost m) (cost n))))",
    );
    proves_only_the_mistake(
        "contradiction",
        "conflicting-constraints",
        "(synth-fun key ((pair String)) String)
         (declare-var k String) (declare-var v String)
         (constraint (=> (not (str.contains «v|k» \":\")) (= (key (str.++ k \":\" v)) k)))
         (constraint (= (key \"time:12:30\") \"time\"))",
    );
}

#[test]
fn a_prefix_keeps_the_first_item() {
    proves(
        "views",
        "missing-piece",
        "(synth-fun rest ((s String)) String ((S String) (I Int))
           ((S String (s (str.++ S S) (str.substr S «0|I» I))) (I Int (0 1 (str.len S) (- I I)))))
         (constraint (= (rest \"abc\") \"bc\"))",
    );
}

#[test]
fn a_ray_is_found_beside_idle_parameters_and_other_functions() {
    let grammar = "((S Int) (B Bool)) ((S Int (x a b c d 0 1 (+ S S) (- S S) (ite B S S))) (B Bool ((<= S S))))";
    let declared = |name: &str| format!("(synth-fun {name} ((x Int) (a Int) (b Int) (c Int) (d Int)) Int {grammar})");
    let others = ["g", "h", "k", "l"].map(|name| format!("{} (constraint (= ({name} 0 0 0 0 0) 0))", declared(name)));
    let wanted = "(declare-var n Int) (constraint (=> (>= n 0) (= (f n 0 0 0 0) («div|+» n 20))))";
    let text = format!("{} {} {wanted}", others.concat(), declared("f"));
    let answer = Sandbox::with(with_choice(&text, false)).run("--json --engines far p.sl").json();
    assert_eq!(answer["verdict"], "unrealizable");
}
