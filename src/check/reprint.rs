//! A problem printed as SyGuS 2.1, which is shown only if reading it gives the same problem.

use itertools::Itertools;

use super::likeness::{Likeness, pairwise};
use crate::logic::LogicError;
use crate::problem::{Grammar, Operand, ProblemKind, Production, Sygus, SynthFun};
use crate::read::{Source, read};
use crate::term::{OrderedSet, SortDeclaration, Term};

pub fn reprint(problem: &Sygus) -> Result<String, LogicError> {
    if let Some(approximation) = &problem.approximation {
        return Err(LogicError::Unsupported(approximation.reason.clone()));
    }
    if !problem.weighing.is_empty() {
        return Err(LogicError::Unsupported("a problem with weights or objectives cannot be printed".to_owned()));
    }
    let text = problem.to_text();
    match check_reprint(problem, &text) {
        Ok(()) => Ok(text),
        Err(fault) => Err(LogicError::Unsupported(format!("the problem cannot be printed as SyGuS 2.1: {fault}"))),
    }
}

fn check_reprint(problem: &Sygus, text: &str) -> Result<(), String> {
    let parsed = Source::new("the reprint", text.as_bytes()).and_then(|source| read(&source));
    let again = parsed.map_err(|error| error.to_string())?.problems.remove(0);
    match (again.inexactness(), &again.kind) {
        (Some(reason), _) => Err(reason.clone()),
        (None, ProblemKind::Sygus(again)) if is_same_problem(problem, again) => Ok(()),
        _ => Err("it would be read as another".to_owned()),
    }
}

fn is_same_problem(printed: &Sygus, read: &Sygus) -> bool {
    // That is how a grammar without terms is printed, since cvc5 accepts none.
    if printed.has_empty_grammar() {
        return read.assumptions.is_empty() && read.constraints == [Term::bool(false)];
    }
    let mut likeness = Likeness::by_first_use(&printed.sorts, &read.sorts);
    let parts = |problem: &Sygus| {
        let constructors = problem.sorts.iter().flat_map(SortDeclaration::constructors);
        let parts = constructors.flat_map(|each| each.selectors.iter().chain([&each.function, &each.tester]));
        parts.chain(problem.functions.iter().map(|target| &target.function)).cloned().collect_vec()
    };
    pairwise(&parts(printed), &parts(read), |this, that| likeness.same_function(this, that))
        && pairwise(&printed.functions, &read.functions, |this, that| is_same_target(&mut likeness, this, that))
        && pairwise(&printed.assumptions, &read.assumptions, |this, that| likeness.same(this, that))
        && pairwise(&printed.constraints, &read.constraints, |this, that| likeness.same(&opened(this), &opened(that)))
}

/// The reader opens the `forall`s at the top of a constraint, which expanding a macro can put there.
fn opened(constraint: &Term) -> Term {
    crate::logic::open_universals(&constraint.expand()).1.clone()
}

/// Whether the two have the same terms, by a bisimulation of their grammars.
fn is_same_target(likeness: &mut Likeness, printed: &SynthFun, read: &SynthFun) -> bool {
    if !likeness.pair_variables(&printed.params, &read.params) {
        return false;
    }
    let (Some(these), Some(those)) = (&printed.grammar, &read.grammar) else {
        return printed.grammar.is_none() && read.grammar.is_none();
    };
    let (these, those) = (Choices::new(these), Choices::new(those));
    let mut pairs: OrderedSet<_> = [(Operand::Nonterminal(0), Operand::Nonterminal(0))].into_iter().collect();
    let mut next = 0;
    while let Some((this, that)) = pairs.get_index(next) {
        let ((any_constant, productions), (read_constant, read_productions)) = (these.of(this), those.of(that));
        let mut same_production = |this: &&Production, that: &&Production| {
            let ((template, holes), (read_template, read_holes)) = (these.opened(this), those.opened(that));
            likeness.same(&template, &read_template)
                && holes.iter().zip(&this.operands).all(|(hole, operand)| {
                    // A macro may ignore an operand.
                    let Some(partner) = likeness.partner(hole) else { return true };
                    let position = read_holes.iter().position(|hole| hole == partner);
                    pairs.extend(position.map(|position| (operand.clone(), that.operands[position].clone())));
                    position.is_some()
                })
        };
        if any_constant != read_constant || !pairwise(&productions, &read_productions, &mut same_production) {
            return false;
        }
        next += 1;
    }
    true
}

/// The productions of a grammar that derive some term.
struct Choices<'a> {
    grammar: &'a Grammar,
    productive: Vec<bool>,
}

impl<'a> Choices<'a> {
    fn new(grammar: &'a Grammar) -> Choices<'a> {
        Choices { grammar, productive: grammar.productive() }
    }

    /// Whether the operand may be any constant, and its other productions.
    fn of(&self, operand: &Operand) -> (bool, Vec<&'a Production>) {
        let Operand::Nonterminal(index) = operand else { return (true, Vec::new()) };
        let productions = self.grammar.nonterminals[*index].productions.iter();
        let (constants, others): (Vec<_>, Vec<_>) = productions
            .filter(|production| production.nonterminals().all(|used| self.productive[used]))
            .partition(|each| each.is_any_constant());
        (!constants.is_empty(), others)
    }

    /// The template over new variables, and those.
    fn opened(&self, production: &Production) -> (Term, Vec<Term>) {
        let holes = self.grammar.holes(production);
        let variables = Term::fresh_copies(&holes);
        (production.template.instantiate(&holes, &variables), variables)
    }
}

#[cfg(test)]
mod tests {
    use super::check_reprint;
    use crate::check::solution::tests::sygus_problem;

    #[test]
    fn any_change_of_meaning_is_noticed() {
        let problem = sygus_problem(
            "(declare-datatype D ((a) (b))) (declare-var v Int) (declare-var w Int)
             (synth-fun f ((x Int) (y Int)) Int ((S Int) (T Int))
               ((S Int (x (- S T) (* 2 (Constant Int)))) (T Int (y (Constant Int)))))
             (assume (distinct a b)) (constraint (exists ((n Int)) (< v n (f v w))))",
        );
        let text = problem.to_text();
        assert_eq!(check_reprint(&problem, &text), Ok(()));
        assert_eq!(check_reprint(&problem, &text.replace('T', "U").replace(" w", " z")), Ok(()));
        for (part, changed) in [
            ("(- S T)", "(- T S)"),
            ("(- S T)", "(- S S)"),
            ("(- S T)", ""),
            ("(* 2 ", "(* 3 "),
            ("(y (Constant Int))", "(x (Constant Int))"),
            ("(y (Constant Int))", "(y)"),
            ("(distinct a b)", "(distinct b b)"),
            ("(f v w)", "(f v v)"),
            ("(< v n", "(< n n"),
            ("exists", "forall"),
            ("(assume", "(constraint"),
        ] {
            assert!(check_reprint(&problem, &text.replace(part, changed)).is_err(), "{changed} in {text}");
        }
    }
}
