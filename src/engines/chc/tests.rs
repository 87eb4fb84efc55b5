//! Each condition engine alone. It gets one round, with more effort than any machine needs and no deadline, so what
//! it finds does not depend on the clock.

use crate::budget::Budget;
use crate::check::proof::Proof;
use crate::check::proof::tests::script;
use crate::driver::{EngineName, Settings, Template, with_task};
use crate::engines::{self, Progress, Worker};
use crate::problem::Problem;
use crate::read::problem_from_text;

const AMPLE_EFFORT: usize = 256;

pub fn round(name: EngineName, problem: &Problem, template: Option<Template>) -> Progress {
    let settings = Settings { template, ..Settings::default() };
    with_task(problem, &settings, |task| {
        let (_, mut engine) = engines::engines(task, |own| own == name).next().unwrap();
        engine.round(&mut Worker::new(task, &settings.solvers, 0, &Budget::default()), AMPLE_EFFORT)
    })
}

#[track_caller]
pub fn proof(name: EngineName, problem: &Problem, template: Option<Template>) -> Proof {
    let Progress::Proved(proof, ..) = round(name, problem, template) else { panic!("{name} found no proof") };
    *proof
}

#[track_caller]
pub fn proves(name: EngineName, commands: &str) -> Proof {
    proof(name, &script(commands), None)
}

pub fn bench(name: &str) -> Problem {
    problem_from_text(&std::fs::read_to_string(format!("{}/sygus-bench/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap())
}

pub fn first_summary(proof: &Proof) -> String {
    proof.evidence().summaries[0].to_string()
}

#[test]
fn demand_tables_the_calls_of_a_semgus_problem() {
    assert_eq!(proof(EngineName::Demand, &bench("swap-without-a-spare.sem"), None).examples().len(), 1);
}

#[test]
fn hull_joins_counterexamples() {
    assert!(first_summary(&proof(EngineName::Hull, &bench("even.sl"), None)).contains("mod"));
    let masked = "(synth-fun f () (_ BitVec 4) ((S (_ BitVec 4))) ((S (_ BitVec 4) (#x3 #x6 (bvor S S))))) (constraint (= f #x5))";
    assert!(first_summary(&proves(EngineName::Hull, masked)).contains("bvand"));
    proof(EngineName::Hull, &bench("nested-call-odd.sl"), None);
}

#[test]
fn bounds_keeps_the_inductive_candidates() {
    assert!(proof(EngineName::Bounds, &bench("bounded-output.sl"), None).examples()[0].is_infinite());
}

#[test]
fn needs_z3_horn_asks_spacer() {
    assert_eq!(proof(EngineName::Horn, &bench("two-calls.sl"), None).examples().len(), 1);
}

#[test]
fn sygus_derives_moduli_from_the_constants() {
    let sevens = "(synth-fun f () Int ((S Int)) ((S Int (21 (- 35) (+ S S))))) (constraint (= f 15))";
    assert!(first_summary(&proof(EngineName::Sygus, &script(sevens), Some(Template::Congruence))).contains(" 7)"));
}

#[test]
fn sygus_lets_cvc5_solve_for_constants_that_the_problem_does_not_name() {
    let layered =
        "(synth-fun f () Int ((S Int) (A Int) (B Int)) ((S Int ((+ A A))) (A Int ((+ B B B))) (B Int (5 11))))
                   (constraint (= f 67))";
    let layered = proof(EngineName::Sygus, &script(layered), Some(Template::Bounds));
    assert!(layered.summaries().any(|(_, summary)| summary.to_string().contains("33")));
}

#[test]
fn sygus_relates_two_examples() {
    let steep = "(synth-fun f ((x Int)) Int ((S Int)) ((S Int (x 1 (+ S S)))))
                 (constraint (= (f 1) 3)) (constraint (= (f 3) 13))";
    assert_eq!(proof(EngineName::Sygus, &script(steep), Some(Template::Bounds)).examples().len(), 2);
}

#[test]
fn sygus_finds_a_property_that_statements_preserve() {
    proof(EngineName::Sygus, &bench("odd-stays-odd.uls"), None);
}
