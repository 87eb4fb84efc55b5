//! A triple `{|P|} S {|Q|}`: each program of the set `S`, run on a vector of states that meets `P`, ends in one that
//! meets `Q`, if it ends on every entry. The entries are the *lanes*: one, those that the file indexes, or all integers.

use std::collections::{BTreeSet, HashMap};

use crate::operators::{apply, integer};
use crate::sexpr::SExpr;
use crate::sort::Sort;
use crate::term::{Term, quantified, truth, variable};
use crate::uls::{File, Kind, Name, Nonterminal, Phrase, is_result};
use crate::{Result, infinite, refuse};

/// A variable for each lane, or one array for infinitely many.
pub type Vector = Vec<Term>;

#[derive(Clone)]
struct Meaning {
    sort: Sort,
    variables: Vec<Term>,
    is_vector: bool,
}

pub struct StateVariable {
    pub name: String,
    pub sort: Sort,
    /// How formulas name its value, and how a summary names its value before the run.
    pub now: Vector,
    pub before: Vector,
}

/// The file's formulas, as terms.
pub struct Problem<'f> {
    pub file: &'f File,
    /// The lanes' indices, of which a single state has none; or `None` for infinitely many lanes.
    pub lanes: Option<Vec<i64>>,
    pub state: Vec<StateVariable>,
    pub pre: Term,
    /// With the vector by which it names what the program yields, which is empty for a statement.
    pub post: (Term, Vector),
    /// The same for each nonterminal's summary in the file. Only the variables that it mentions matter.
    pub summaries: Vec<(Term, Vector)>,
    pub invariants: HashMap<usize, Term>,
    /// The other free names. Each is one variable throughout the file.
    logical: HashMap<String, Meaning>,
}

impl<'f> Problem<'f> {
    pub fn read(file: &'f File) -> Result<Problem<'f>> {
        let lanes = file.indices.iter().copied().collect::<Option<BTreeSet<i64>>>().map(Vec::from_iter);
        let (state, summaries, invariants, logical) = Default::default();
        let (pre, post) = (truth(true), (truth(true), Vec::new()));
        let mut problem = Problem { file, lanes, state, pre, post, summaries, invariants, logical };
        let mut loops = Vec::new();
        for program in file.nonterminals.iter().flat_map(|it| &it.productions).chain([&file.goal.program]) {
            problem.survey_program(program, &mut loops)?;
        }
        for Nonterminal { ghosts, summary, .. } in &file.nonterminals {
            ghosts.iter().try_for_each(|(name, _)| problem.add_to_state(name))?;
            problem.survey(summary, &ghosts.iter().map(|(_, ghost)| ghost.text.as_str()).collect::<Vec<_>>())?;
        }
        problem.survey(&file.goal.pre, &[])?;
        problem.survey(&file.goal.post, &[])?;

        for (at, Nonterminal { name, kind, ghosts, summary, .. }) in file.nonterminals.iter().enumerate() {
            if problem.nonterminal(name) != Some(at) {
                return refuse(&format!("{name:?} is defined twice"));
            }
            let ghost = |(of, ghost): &(Name, Name)| {
                let variables = problem.state[problem.position(of)].before.clone();
                (ghost.text.clone(), Meaning { sort: of.sort.clone(), variables, is_vector: true })
            };
            let summary = problem.about(kind, summary, ghosts.iter().map(ghost).collect())?;
            problem.summaries.push(summary);
        }
        for (number, invariant) in loops {
            let invariant = problem.about(&None, invariant, Vec::new())?.0;
            problem.invariants.insert(number, invariant);
        }
        if [&file.goal.pre, &file.goal.post].into_iter().any(has_hole) {
            return refuse("a precondition or postcondition cannot have a hole");
        }
        problem.pre = problem.about(&None, &file.goal.pre, Vec::new())?.0;
        problem.post = problem.about(&file.goal.kind, &file.goal.post, Vec::new())?;
        Ok(problem)
    }

    fn nonterminal(&self, name: &str) -> Option<usize> {
        self.file.nonterminals.iter().position(|nonterminal| nonterminal.name == name)
    }

    /// The position of a nonterminal that a program mentions.
    pub fn called(&self, name: &SExpr) -> usize {
        self.nonterminal(name.symbol().unwrap_or_default()).expect("the survey saw it")
    }

    /// The position of a variable that a program mentions.
    pub fn position(&self, name: &Name) -> usize {
        self.state.iter().position(|variable| variable.name == name.text).expect("the survey saw it")
    }

    pub fn vector(&self, sort: &Sort) -> Vector {
        match &self.lanes {
            Some(indices) => (0..indices.len().max(1)).map(|_| variable(sort)).collect(),
            None => vec![infinite::array(&[integer(0)], sort)],
        }
    }

    fn add_to_state(&mut self, name: &Name) -> Result<()> {
        let Name { text, sort, place } = name;
        match self.state.iter().find(|variable| variable.name == *text) {
            Some(known) if known.sort != *sort => return place.refuse("this variable has another sort elsewhere"),
            None if is_result(text) => return place.refuse("this is no variable of the state"),
            Some(_) => {}
            None => {
                let (now, before) = (self.vector(sort), self.vector(sort));
                self.state.push(StateVariable { name: text.clone(), sort: sort.clone(), now, before });
            }
        }
        Ok(())
    }

    /// The state is what programs mention or formulas index. Each loop's invariant is added to `loops`.
    fn survey_program(&mut self, program: &'f Phrase, loops: &mut Vec<(usize, &'f Phrase)>) -> Result<()> {
        match program {
            Phrase::Variable(name, _) | Phrase::Assign(name, _) => self.add_to_state(name)?,
            Phrase::Nonterminal(name, kind)
                if self.nonterminal(name.symbol()?).is_none_or(|at| self.file.nonterminals[at].kind != *kind) =>
            {
                return name.refuse("there is no such nonterminal of this kind");
            }
            // The lanes need not end at the same turn, so an invariant need not hold once all have.
            Phrase::While(..) if self.lanes.is_none() => {
                return refuse("a loop on infinitely many lanes is not covered");
            }
            Phrase::While(number, parts) => {
                loops.push((*number, &parts[1]));
                self.survey_program(&parts[0], loops)?;
                self.survey(&parts[1], &[])?;
                return self.survey_program(&parts[2], loops);
            }
            _ => {}
        }
        parts(program).into_iter().try_for_each(|part| self.survey_program(part, loops))
    }

    fn survey(&mut self, formula: &Phrase, hidden: &[&str]) -> Result<()> {
        let mut hidden = hidden.to_vec();
        match formula {
            Phrase::Variable(name, Some(_)) if !is_result(&name.text) && !hidden.contains(&name.text.as_str()) => {
                self.add_to_state(name)?;
            }
            Phrase::Quantified(_, bound, _) => hidden.extend(bound.iter().map(|(name, _)| name.text.as_str())),
            _ => {}
        }
        parts(formula).into_iter().try_for_each(|part| self.survey(part, &hidden))
    }

    /// A formula about the end of a program of that kind, and its vector for what the program yields.
    fn about(&mut self, kind: &Kind, formula: &Phrase, mut names: Vec<(String, Meaning)>) -> Result<(Term, Vector)> {
        let result = kind.as_ref().map(|sort| self.vector(sort)).unwrap_or_default();
        if let Some(sort) = kind {
            let name = if *sort == Sort::Bool { "b_t" } else { "e_t" };
            names.push((name.to_owned(), Meaning { sort: sort.clone(), variables: result.clone(), is_vector: true }));
        }
        Ok((if has_hole(formula) { truth(true) } else { self.term(formula, &names)? }, result))
    }

    /// The innermost of `names` comes last.
    fn term(&mut self, phrase: &Phrase, names: &[(String, Meaning)]) -> Result<Term> {
        match phrase {
            Phrase::Literal(literal) => Ok(literal),
            Phrase::Apply(operator, args) => {
                Ok(apply(operator, &args.iter().map(|arg| self.term(arg, names)).collect::<Result<Vec<_>>>()?))
            }
            Phrase::Quantified(quantifier, bound, body) => {
                let (mut names, mut all) = (names.to_vec(), Vec::new());
                for (Name { text, sort, .. }, is_vector) in bound {
                    let variables = if *is_vector { self.vector(sort) } else { vec![variable(sort)] };
                    all.extend(&variables);
                    names.push((text.clone(), Meaning { sort: sort.clone(), variables, is_vector: *is_vector }));
                }
                let body = self.term(body, &names)?;
                Ok(if all.is_empty() { body } else { quantified(quantifier, &all, body) })
            }
            Phrase::Variable(name, index) => {
                let Meaning { variables, is_vector, .. } = self.meaning(name, names)?;
                match (index, &self.lanes) {
                    (Some(index), None) if is_vector => Ok(infinite::entry(variables[0], &[self.term(index, names)?])),
                    (Some(index), Some(indices)) if is_vector => {
                        let lane = indices.iter().position(|known| Some(*known) == index.as_integer());
                        Ok(variables[lane.expect("the parser saw every index")])
                    }
                    (None, lanes) if !is_vector || lanes.as_ref().is_some_and(Vec::is_empty) => Ok(variables[0]),
                    _ => name.place.refuse("a vector needs an index here, and nothing else can have one"),
                }
            }
            _ => unreachable!("the parser keeps programs out of formulas"),
        }
    }

    fn meaning(&mut self, name: &Name, names: &[(String, Meaning)]) -> Result<Meaning> {
        let Name { text, sort, place } = name;
        let meaning = if let Some((_, meaning)) = names.iter().rfind(|(known, _)| known == text) {
            meaning.clone()
        } else if let Some(StateVariable { sort, now, .. }) = self.state.iter().find(|it| it.name == *text) {
            Meaning { sort: sort.clone(), variables: now.clone(), is_vector: true }
        } else if is_result(text) {
            return place.refuse("the value of another expression is not covered");
        } else {
            let new = || Meaning { sort: sort.clone(), variables: vec![variable(sort)], is_vector: false };
            self.logical.entry(text.clone()).or_insert_with(new).clone()
        };
        if meaning.sort == *sort { Ok(meaning) } else { place.refuse("this variable has another sort elsewhere") }
    }
}

/// The phrases directly inside it, but for a loop's invariant.
pub fn parts(phrase: &Phrase) -> Vec<&Phrase> {
    match phrase {
        Phrase::Apply(_, parts) | Phrase::Sequence(parts) => parts.iter().collect(),
        Phrase::Variable(_, Some(part)) | Phrase::Quantified(_, _, part) | Phrase::Assign(_, part) => vec![part],
        Phrase::If(parts) => parts.iter().collect(),
        Phrase::While(_, parts) => vec![&parts[0], &parts[2]],
        _ => Vec::new(),
    }
}

fn has_hole(formula: &Phrase) -> bool {
    matches!(formula, Phrase::Hole) || parts(formula).into_iter().any(has_hole)
}
