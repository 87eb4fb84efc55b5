//! The text of a solution. It is put together from the file's own productions, so it is in the grammar as that is
//! spelled. Then it is read in the file, where a parameter may hide a constructor or `+` may be a macro, and it is
//! shown only if it means what was checked.

use std::fmt::Write;

use itertools::{Itertools, izip};

use super::Rejection;
use super::parser::Parser;
use crate::check::likeness::Likeness;
use crate::problem::{Operand, Piece, ProblemKind, SpelledFunction, Sygus, SynthFun};
use crate::read::{Source, read};
use crate::term::{Function, FunctionKind, Map, Printer, Term, Value, quote};

/// The `define-fun` of each function, for bodies that their grammars derive.
pub(super) fn definitions(problem: &Sygus, bodies: &[Term]) -> Result<Vec<String>, Rejection> {
    let spelled = |bodies: &[Term]| {
        let texts = problem.functions.iter().zip(bodies).map(|(target, body)| definition(problem, target, body));
        let texts: Vec<String> = texts.try_collect()?;
        check_reading(problem, &texts, bodies)?;
        let named = |(target, text): (&SynthFun, &String)| {
            let spelled = problem.spelling.functions.get(&target.function);
            let name = spelled.map_or_else(|| quote(target.function.name()), |spelled| spelled.name.as_str().into());
            format!("(define-fun {name} {text})")
        };
        Ok(problem.functions.iter().zip(&texts).map(named).collect())
    };
    spelled(bodies).or_else(|rejection| {
        // Without a grammar, a macro that is hidden or not yet defined can be written out.
        let free =
            |(target, body): (&SynthFun, &Term)| if target.grammar.is_none() { body.expand() } else { body.clone() };
        let expanded = problem.functions.iter().zip(bodies).map(free).collect_vec();
        let is_printable = expanded.iter().all(|body| body.size() <= super::MAX_RESPONSE_NODES);
        if expanded != bodies && is_printable { spelled(&expanded) } else { Err(rejection) }
    })
}

/// What follows the name in the `define-fun`.
fn definition(problem: &Sygus, target: &SynthFun, body: &Term) -> Result<String, Rejection> {
    let spelled = problem.spelling.functions.get(&target.function).map(|spelled| &**spelled);
    let mut text = match spelled {
        Some(spelled) => format!("{} ", spelled.signature),
        None => format!("{} {} ", Printer::verbatim().sorted_variables(&target.params), target.function.range),
    };
    match &target.grammar {
        Some(grammar) => {
            let written =
                Writer { spelled, parser: Parser::new(grammar) }.write(&Operand::Nonterminal(0), body, &mut text);
            written.ok_or_else(|| Rejection::NotDerived(target.function.name().to_owned()))?;
        }
        None => text += &without_capture(&target.params, body),
    }
    Ok(text)
}

/// The term with the file's names, and with bound variables that hide none of them.
fn without_capture(params: &[Term], body: &Term) -> String {
    let (mut printer, mut names, subterms) = (Printer::verbatim(), Printer::default(), body.subterms());
    let callees = subterms.iter().filter_map(Term::callee).map(|callee| callee.name());
    params.iter().filter_map(Term::name).chain(callees).for_each(|name| names.reserve(name));
    for variable in subterms.iter().flat_map(|term| term.op().bound()).filter(|bound| !params.contains(bound)) {
        printer.rename(variable, &names.variable_name(variable));
    }
    printer.tree(body)
}

struct Writer<'a> {
    spelled: Option<&'a SpelledFunction>,
    parser: Parser<'a>,
}

impl Writer<'_> {
    fn write(&mut self, operand: &Operand, term: &Term, text: &mut String) -> Option<()> {
        let Operand::Nonterminal(nonterminal) = *operand else {
            return text.write_str(&term.literal().map_or_else(|| term.to_string(), Value::as_written)).ok();
        };
        let (production, operands) = self.parser.steps(term).get(&nonterminal)?.clone();
        if let Some(pieces) = self.spelled.and_then(|it| it.productions.get(&(nonterminal, production.clone()))) {
            return pieces.iter().try_for_each(|piece| match piece {
                Piece::Text(words) => text.write_str(words).ok(),
                Piece::Operand(hole) => self.write(&production.operands[*hole], operands[*hole].as_ref()?, text),
            });
        }
        // The file does not spell a production that `(Variable S)` stands for, or one that a pass has added.
        let mut parts = vec![String::new(); operands.len()];
        izip!(&production.operands, &operands, &mut parts)
            .try_for_each(|(operand, term, part)| self.write(operand, term.as_ref()?, part))?;
        text.write_str(&production.template.show_with(|hole| parts[hole].clone())).ok()
    }
}

/// Reads the file's declarations again, with each definition after its `synth-fun`, and compares the bodies.
fn check_reading(problem: &Sygus, texts: &[String], bodies: &[Term]) -> Result<(), Rejection> {
    let spelling = &problem.spelling;
    let places = problem.functions.iter().map(|target| Some(spelling.functions.get(&target.function)?.command));
    // A problem that no file states has no scope, and its solution is not shown.
    let Some(places) = places.collect::<Option<Vec<usize>>>() else { return Ok(()) };
    let prefix = format!("solution-{:x}-", fastrand::u128(..));
    let (mut file, mut copied) = (String::new(), 0);
    for (position, &place) in places.iter().enumerate().sorted_by_key(|(_, place)| **place) {
        file.extend(spelling.commands[copied..=place].iter().flat_map(|command| [command, "\n"]));
        let _ = writeln!(file, "(define-fun {prefix}{position} {})", texts[position]);
        copied = place + 1;
    }
    let parsed = Source::new("the solution", file.as_bytes()).and_then(|source| read(&source));
    let again = parsed.map_err(|error| Rejection::Misread(error.to_string()))?.problems.remove(0);
    let helpers = if let ProblemKind::Sygus(sygus) = &again.kind { &sygus.helpers[..] } else { &[] };
    let definitions = helpers.iter().filter_map(|helper| Some((helper.name().strip_prefix(&prefix)?, helper)));
    let definitions: Map<&str, _> = definitions.collect();
    for (position, (target, body)) in problem.functions.iter().zip(bodies).enumerate() {
        if !definitions.get(&*position.to_string()).is_some_and(|read| means(read, target, body)) {
            return Err(Rejection::Misread(format!("the body of {} would mean another term", target.function.name())));
        }
    }
    Ok(())
}

fn means(read: &Function, target: &SynthFun, checked: &Term) -> bool {
    let FunctionKind::Defined { params, body } = &read.kind else { return false };
    let mut likeness = Likeness::by_name();
    likeness.pair_variables(&target.params, params) && likeness.same(checked, body)
}
