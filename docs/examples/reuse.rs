//! A synthesizer asks about 100 templates over one grammar, first with a new prover for each and
//! then with one prover that has the grammar's summaries proved once.
//!
//! Run it with `cargo run --release --example reuse`.

use std::time::{Duration, Instant};

use wuldo_sygus::{Error, Prover, Verdict};

const TEMPLATES: u32 = 100;

/// Can `E` plus an odd constant be the average of 4 and 8? No: `E` is a multiple of 4 where the inputs are.
fn template(offset: u32) -> String {
    format!(
        "(set-logic BV)
         (synth-fun f ((x (_ BitVec 32)) (y (_ BitVec 32))) (_ BitVec 32)
           ((Template (_ BitVec 32)) (E (_ BitVec 32)))
           ((Template (_ BitVec 32) ((bvadd E #x{:08x})))
            (E (_ BitVec 32) (x y (bvadd E E) (bvsub E E) (bvmul E E) (bvand E E) (bvor E E) (bvxor E E) (bvshl E E)))))
         (constraint (= (f #x00000004 #x00000008) #x00000006))
         (check-synth)",
        4 * offset + 1
    )
}

fn ask(prover: &mut Prover, offset: u32) -> Result<Duration, Error> {
    let started = Instant::now();
    assert_eq!(prover.decide(&template(offset))?.verdict(), Verdict::Unrealizable);
    Ok(started.elapsed())
}

fn main() -> Result<(), Error> {
    let afresh: Duration = (0..TEMPLATES).map(|offset| ask(&mut Prover::new(), offset)).sum::<Result<_, _>>()?;
    let mut prover = Prover::new();
    prover.load_summaries(
        "(define-fun E ((x (_ BitVec 32)) (y (_ BitVec 32)) (e (_ BitVec 32))) Bool
           (=> (= (bvand (bvor x y) #x00000003) #x00000000) (= (bvand e #x00000003) #x00000000)))",
    )?;
    let reusing: Duration = (0..TEMPLATES).map(|offset| ask(&mut prover, offset)).sum::<Result<_, _>>()?;
    println!(
        "{TEMPLATES} templates: {afresh:.2?} afresh, {reusing:.2?} with reuse, {:.1} times as fast",
        afresh.div_duration_f64(reusing)
    );
    Ok(())
}
