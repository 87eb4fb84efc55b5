//! A SyGuS response, read as terms of its problem.

use super::{SExpr, Scope, Source, sexprs};
use crate::problem::Problem;
use crate::term::Term;

/// For each function, the body that the response gives it. Its signature is taken from the problem, since the
/// response may spell sorts by the file's `define-sort`s. Nothing is checked but the body's sorts.
pub fn bodies(problem: &Problem, response: &[u8]) -> Option<Vec<Term>> {
    let source = Source::new("the solution", response).ok()?;
    let (list, scope) = (sexprs(&source).ok()?, Scope::for_problem(&source, problem));
    let definitions: Vec<_> =
        list.first()?.list()?.iter().map(|it| it.arguments_of("define-fun")).collect::<Option<_>>()?;
    let bodies = problem.as_sygus()?.functions.iter().map(|target| {
        let is_own = |parts: &&&[SExpr]| parts.first().and_then(SExpr::symbol) == Some(target.function.name());
        let [_, params, _, body] = definitions.iter().find(is_own)? else { return None };
        let params = params.list().filter(|params| params.len() == target.params.len())?;
        let names = params.iter().map(|param| Some(param.application()?.0.to_owned()));
        let locals: Vec<_> =
            names.zip(&target.params).map(|(name, param)| Some((name?, param.clone()))).collect::<Option<_>>()?;
        scope.term(body, &locals).ok()?.promoted_to(&target.function.range)
    });
    bodies.collect()
}

#[cfg(test)]
mod tests {
    use super::bodies;
    use crate::read::problem_from_text;

    #[test]
    fn a_response_may_have_its_own_parameters_and_the_files_sorts() {
        let problem = problem_from_text("(define-sort Word () Int) (synth-fun f ((x Word) (y Word)) Word)");
        let body = |response: &str| bodies(&problem, response.as_bytes()).map(|bodies| bodies[0].to_string());
        assert_eq!(body("((define-fun f ((y Word) (b Int)) Word (- y b)))").as_deref(), Some("(- x y)"));
        for unfit in ["((define-fun f ((a Int)) Int a))", "((define-fun f ((a Int) (b Int)) Int true))", "()", "(f)"] {
            assert_eq!(body(unfit), None, "{unfit}");
        }
    }
}
