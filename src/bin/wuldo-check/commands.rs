//! The commands that SyGuS and SemGuS share, and the outline of a grammar.

use crate::scope::{Definition, Scope};
use crate::sexpr::{RESERVED, SExpr};
use crate::sort::Sort;
use crate::term::{Head, Term, fresh_name, node, variable};
use crate::text::{declare, listed};
use crate::{Result, refuse};

const OF_GRAMMARS: [&str; 3] = ["Constant", "Variable", "InputVariable"];

/// The commands before the one `check-synth`.
pub fn question(commands: &[SExpr]) -> Result<&[SExpr]> {
    let is_question = |command: &SExpr| matches!(command.form(), Some(("check-synth", [])));
    if let Some(second) = commands.iter().filter(|command| is_question(command)).nth(1) {
        return second.refuse("a second `check-synth` is not covered");
    }
    commands
        .iter()
        .position(is_question)
        .map_or_else(|| refuse("there is no `check-synth`"), |end| Ok(&commands[..end]))
}

/// The items of two lists of one length, in pairs.
pub fn paired<'e>(left: &'e SExpr, right: &'e SExpr) -> Result<Vec<(&'e SExpr, &'e SExpr)>> {
    if left.list()?.len() != right.list()?.len() {
        return right.refuse("this list must be as long as the one before");
    }
    Ok(left.list()?.iter().zip(right.list()?).collect())
}

/// A function's name, parameters and sort, and its body.
pub type Equation<'e> = (&'e [SExpr; 3], &'e SExpr);

/// Those of a `define-fun`, `define-fun-rec` or `define-funs-rec`. Other commands have none.
pub fn equations(command: &SExpr) -> Result<Vec<Equation<'_>>> {
    match command.form() {
        Some(("define-fun" | "define-fun-rec", [head @ .., body])) if let Ok(head) = head.try_into() => {
            Ok(vec![(head, body)])
        }
        Some(("define-funs-rec", [heads, bodies])) => {
            paired(heads, bodies)?.into_iter().map(|(head, body)| Ok((head.items()?, body))).collect()
        }
        _ => Ok(Vec::new()),
    }
}

/// Declares a function of which the solver knows nothing.
pub fn unknown(params: Vec<Term>, range: Sort) -> Definition {
    let name = fresh_name();
    declare(&format!("(declare-fun {name} {} {range})", listed(params.iter().map(|param| &param.sort))));
    Definition { body: node(Head::Unknown(name), params.clone(), range), params }
}

/// A nonterminal whose productions are not yet read. It has `None` if it is only predeclared.
pub struct Rule<'e> {
    pub name: String,
    pub sort: Sort,
    pub productions: Option<&'e [SExpr]>,
}

impl Scope {
    /// Carries out a command that declares sorts or defines functions, and refuses any other.
    pub fn run(&mut self, command: &SExpr) -> Result<()> {
        let Some((keyword, args)) = command.form() else { return command.refuse("expected a command") };
        match (keyword, args) {
            ("set-info" | "set-option" | "set-feature" | "set-weight" | "set-options" | "metadata", _) => {}
            ("set-logic", [logic]) => self.logic = logic.symbol()?.to_owned(),
            ("define-sort", [name, params @ .., sort])
                if params.iter().all(|params| params.list().is_ok_and(<[_]>::is_empty)) =>
            {
                let (name, sort) = (self.new_sort_name(name)?, self.sort(sort)?);
                self.sorts.insert(name, sort);
            }
            ("declare-sort", [name, arity]) if arity.numeral()? == 0 => drop(self.declare_sort(name)?),
            ("declare-datatype", [name, body]) => self.declare_datatypes(&[(name, body)])?,
            ("declare-datatypes", [heads, bodies]) => {
                let group = paired(heads, bodies)?.into_iter().map(|(head, body)| Ok((&head.items::<2>()?[0], body)));
                self.declare_datatypes(&group.collect::<Result<Vec<_>>>()?)?;
            }
            ("define-fun", [name, params, range, body]) => {
                self.definition(params, range, body).and_then(|definition| self.define(name, definition))?;
            }
            ("define-const", [name, sort, body]) => {
                let body = self.sort(sort).and_then(|sort| self.term_of(&sort, Vec::new(), body))?;
                self.define(name, Definition { params: Vec::new(), body })?;
            }
            ("define-fun-rec", [_, _, _, _]) | ("define-funs-rec", [_, _]) => {
                self.define_recursively(&equations(command)?, command)?;
            }
            _ => return command.refuse(&format!("this use of {keyword:?} is malformed or not covered")),
        }
        Ok(())
    }

    pub fn declare_sort(&mut self, name: &SExpr) -> Result<Sort> {
        let (name, sort) = (self.new_sort_name(name)?, Sort::named(&fresh_name()));
        declare(&format!("(declare-sort {sort} 0)"));
        self.sorts.insert(name, sort.clone());
        Ok(sort)
    }

    /// Takes the name for a function, as yet without a definition.
    pub fn reserve(&mut self, name: &SExpr) -> Result<String> {
        let text = name.symbol()?;
        if RESERVED.contains(&text) || OF_GRAMMARS.contains(&text) {
            return name.refuse("a reserved word as a name is not covered");
        } else if self.functions.insert(text.to_owned(), Vec::new()).is_some() {
            return name.refuse("this name is declared twice");
        }
        Ok(text.to_owned())
    }

    pub fn define(&mut self, name: &SExpr, definition: Definition) -> Result<()> {
        self.reserve(name).map(|name| drop(self.functions.insert(name, vec![definition])))
    }

    pub fn declare_variable(&mut self, name: &SExpr, sort: &SExpr) -> Result<Term> {
        let body = variable(&self.sort(sort)?);
        self.define(name, Definition { params: Vec::new(), body }).map(|()| body)
    }

    /// The nonterminals of a grammar, start symbol first: the first that is predeclared, or else `Start` or the first.
    pub fn rules<'e>(&mut self, predeclaration: &[SExpr], list: &'e SExpr, range: &Sort) -> Result<Vec<Rule<'e>>> {
        let mut rules: Vec<Rule> = Vec::new();
        for rule in list.list()? {
            let [name, sort, productions] = rule.items()?;
            let (name, sort) = (name.symbol()?.to_owned(), self.sort(sort)?);
            if rules.iter().any(|earlier| earlier.name == name) {
                return rule.refuse("this nonterminal has rules already");
            }
            rules.push(Rule { name, sort, productions: Some(productions.list()?) });
        }
        let mut start = "Start".to_owned();
        if let [declaration] = predeclaration {
            let declared = self.variables(declaration)?;
            if !rules.iter().all(|rule| declared.iter().any(|it| it.0 == rule.name && it.1.sort == rule.sort)) {
                return list.refuse("the rules must follow their declaration");
            }
            start = declared.first().map(|(name, _)| name.clone()).unwrap_or_default();
            for (name, symbol) in declared {
                if rules.iter().all(|rule| rule.name != name) {
                    rules.push(Rule { name, sort: symbol.sort.clone(), productions: None });
                }
            }
        }
        if let Some(position) = rules.iter().position(|rule| rule.name == start) {
            rules[..=position].rotate_right(1);
        }
        match rules.first() {
            Some(first) if first.sort == *range && predeclaration.len() < 2 => Ok(rules),
            _ => list.refuse("expected a grammar whose start symbol has the function's sort"),
        }
    }
}
