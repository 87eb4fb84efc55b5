//! States a query about tables row by row, so that a solver's rewriter settles each case by constant folding.
//! Left alone, it would search, and bit-blast a divider for what is only a few divisions of constants.
//!
//! ```text
//! (or (= x 1) (= x 3))   (not (Q (* x x)))
//! becomes   (define-fun g ((x Int)) Bool (= y (* x x)))   (or (g 1) (g 3))   (not (Q y))
//! ```
//!
//! The macros of several tables nest, so the text grows with the sum of their sizes and not with the product.

use std::cmp::Reverse;
use std::rc::Rc;

use itertools::Itertools;

use super::Statement;
use crate::check::proof::rewriting::is_nonlinear;
use crate::term::{Case, Function, Map, Op, OrderedMap, OrderedSet, Sort, Substitution, Term, Value};

/// Solvers search through fewer cases of linear arithmetic at once, and the plain query is easier to read.
const FEW_CASES: usize = 64;
/// z3 folds about 150,000 cases a second. A table that would exceed this is left to its search.
const MAX_CASES: usize = 1 << 18;
/// A fact of more nodes is stated once, outside the cases.
const SMALL_FACT: u32 = 48;

/// One disjunct of a table: values of some variables, and whatever else it demands.
#[derive(Clone, Default)]
struct Row {
    values: OrderedMap<Term, Term>,
    others: Vec<Term>,
}

/// A fact in disjunctive normal form, over the holes for its `variables`.
struct Table {
    fact: Term,
    variables: Vec<Term>,
    rows: Rc<[Row]>,
}

/// Remembers the tables whose rows an earlier query has shown to be complete.
#[derive(Default)]
pub struct Tables {
    known: Map<Term, Option<Rc<[Row]>>>,
    listed: OrderedSet<Term>,
}

impl Tables {
    /// A statement that is unsatisfiable exactly if the facts are, after the lemmas that it needs. Each of `domains`
    /// lists all values of a variable and follows from the facts; it gives the values that no other table does.
    pub fn restate(&mut self, facts: Vec<Term>, domains: &[Term]) -> Vec<Statement> {
        let (mut tables, mut rest, mut split, mut cases) = (Vec::new(), Vec::new(), OrderedSet::default(), 1);
        for (position, fact) in facts.iter().chain(domains).enumerate() {
            match self.table_within(fact, domains) {
                Some(table) if cases * table.rows.len() <= MAX_CASES && !mentions(fact, &split) => {
                    cases *= table.rows.len();
                    split.extend(table.variables.iter().cloned());
                    tables.push(table);
                }
                _ if position < facts.len() => rest.push(fact.clone()),
                _ => {}
            }
        }
        if tables.is_empty() || (cases <= FEW_CASES && !rest.iter().any(is_costly)) {
            return vec![Statement::plain(facts)];
        }
        let mut statements = tables.iter().filter_map(|table| self.completeness(table)).collect_vec();
        // The innermost macro is expanded most often, so it gets the smallest table.
        tables.sort_by_key(|table| Reverse(table.rows.len()));
        statements.push(by_rows(&tables, &rest, &split));
        statements
    }

    /// The table, with a row for each value of a variable that has a domain and that a row leaves open.
    fn table_within(&mut self, fact: &Term, domains: &[Term]) -> Option<Table> {
        let table = self.table(fact)?;
        let holes = Term::holes_for(&table.variables);
        let is_open = |hole: &Term| table.rows.iter().any(|row| !row.values.contains_key(hole));
        let open = table.variables.iter().zip(&holes).filter(|(_, hole)| is_open(hole));
        let open = open.map(|(variable, _)| variable.clone()).collect();
        let bounded = Term::and([fact].into_iter().chain(domains.iter().filter(|it| mentions(it, &open))).cloned());
        self.table(&bounded).or(Some(table))
    }

    fn table(&mut self, fact: &Term) -> Option<Table> {
        if *fact.op() == Op::Not && !fact.args()[0].is_variable() {
            return None;
        }
        let variables = fact.free_variables().into_iter().collect_vec();
        let rows = self.known.entry(shape(fact, &variables)).or_insert_with_key(|shape| {
            let rows = rows_of(&shape.expand())?;
            rows.iter().any(|row| !row.values.is_empty()).then(|| rows.into())
        });
        Some(Table { fact: fact.clone(), variables, rows: rows.clone()? })
    }

    /// The lemma that the fact implies one of the rows, unless it has been stated.
    fn completeness(&mut self, table: &Table) -> Option<Statement> {
        if !self.listed.insert(shape(&table.fact, &table.variables)) {
            return None;
        }
        let holds = |row: &Row| {
            Term::and(row.values.iter().map(|(hole, value)| hole.equals(value)).chain(row.others.iter().cloned()))
        };
        let listed = Term::or(table.rows.iter().map(holds));
        let listed = listed.instantiate(&Term::holes_for(&table.variables), &table.variables);
        Some(Statement::lemma("The table has no rows but these", vec![table.fact.clone(), listed.negated()]))
    }
}

pub fn shape(term: &Term, variables: &[Term]) -> Term {
    term.instantiate(variables, &Term::holes_for(variables))
}

fn mentions(term: &Term, variables: &OrderedSet<Term>) -> bool {
    !variables.is_empty() && !term.free_variables().is_disjoint(variables)
}

fn is_small(fact: &Term) -> bool {
    fact.size() <= SMALL_FACT && !fact.has_part(|term| term.macro_body().is_some_and(|body| body.size() > SMALL_FACT))
}

/// Whether it holds more than linear arithmetic.
fn is_costly(fact: &Term) -> bool {
    let is_plain = |sort: &Sort| matches!(sort, Sort::Bool | Sort::Int);
    fact.has_part(|term| match term.op() {
        Op::Eq | Op::Distinct | Op::Ite | Op::Call(_) => false,
        Op::Div | Op::Mod => term.args()[1..].iter().any(Term::has_variables),
        _ => is_nonlinear(term) || term.args().iter().any(|arg| arg.has_variables() && !is_plain(arg.sort())),
    })
}

/// The formula in disjunctive normal form, unless that is too large.
fn rows_of(formula: &Term) -> Option<Vec<Row>> {
    if formula.size() as usize > 16 * MAX_CASES {
        return None;
    }
    let fixing = |variable: &Term, value: Term| {
        Some(vec![Row { values: [(variable.clone(), value)].into_iter().collect(), others: Vec::new() }])
    };
    formula.cases(true, MAX_CASES, |part, _| match (part.op(), part.args()) {
        (Op::And | Op::Or, _) => None,
        (Op::Eq, [variable, value] | [value, variable]) if variable.is_variable() && !value.has_variables() => {
            fixing(variable, value.clone())
        }
        (Op::Not, [flag]) if flag.is_variable() => fixing(flag, Term::bool(false)),
        _ if part.is_variable() => fixing(part, Term::bool(true)),
        _ => Some(vec![Row { values: OrderedMap::default(), others: vec![part.clone()] }]),
    })
}

impl Case for Row {
    fn and(&self, other: &Row) -> Option<Row> {
        let mut both = self.clone();
        for (variable, value) in &other.values {
            let first = both.values.entry(variable.clone()).or_insert(value.clone());
            if first != value {
                both.others.push(first.equals(value));
            }
        }
        both.others.extend(other.others.iter().cloned());
        if both.others.is_empty() {
            return Some(both);
        }
        let values: Substitution = both.values.clone().into_iter().collect();
        let is_false = |demand: &Term| demand.substitute(&values).value() == Some(Value::Bool(false));
        (!both.others.iter().any(is_false)).then_some(both)
    }
}

/// The `rest` of the facts for each choice of one row from each table.
fn by_rows(tables: &[Table], rest: &[Term], split: &OrderedSet<Term>) -> Statement {
    let mut namer = Namer { split, names: OrderedMap::default(), done: Map::default() };
    let (mut facts, mut in_each_case) = (Vec::new(), Vec::new());
    for fact in rest {
        if mentions(fact, split) && (is_small(fact) || fact.has_quantifiers()) {
            in_each_case.push(fact.clone());
        } else {
            facts.push(namer.formula(fact));
        }
    }
    in_each_case.extend(namer.names.iter().map(|(term, name)| name.equals(term)));

    let (mut macros, mut body) = (Vec::new(), Term::and(in_each_case));
    for (position, table) in tables.iter().enumerate().rev() {
        let outer = tables[..position].iter().flat_map(|table| &table.variables).cloned().collect_vec();
        // The parameters hide the constants of the same names, which a row that has no value for one passes on.
        let case = Function::defined("case", [&outer[..], &table.variables].concat(), body);
        let holes = Term::holes_for(&table.variables);
        body = Term::or(table.rows.iter().map(|row| {
            let entries = holes.iter().zip(&table.variables).map(|(hole, open)| row.values.get(hole).unwrap_or(open));
            let entries = entries.cloned().collect_vec();
            let filled: Substitution = holes.iter().cloned().zip(entries.iter().cloned()).collect();
            let others = row.others.iter().map(|other| other.substitute(&filled));
            Term::and(others.chain([case.call(outer.iter().cloned().chain(entries))]))
        }));
        macros.push(case);
    }
    facts.push(body);
    Statement { lemma: None, macros, facts }
}

/// Takes the split variables out of a large fact, by giving the terms that hold them new constants as names.
struct Namer<'a> {
    split: &'a OrderedSet<Term>,
    names: OrderedMap<Term, Term>,
    done: Map<Term, Term>,
}

impl Namer<'_> {
    fn formula(&mut self, formula: &Term) -> Term {
        if let Some(known) = self.done.get(formula) {
            return known.clone();
        }
        let args = formula.args().iter();
        let named = match formula.op() {
            Op::Not | Op::And | Op::Or | Op::Implies => formula.with_args(args.map(|arg| self.formula(arg)).collect()),
            Op::Eq | Op::Le | Op::Lt | Op::Ge | Op::Gt => formula.with_args(args.map(|arg| self.name(arg)).collect()),
            _ if formula.macro_body().is_some() => formula.with_args(args.map(|arg| self.name(arg)).collect()),
            _ => self.name(formula),
        };
        self.done.insert(formula.clone(), named.clone());
        named
    }

    fn name(&mut self, term: &Term) -> Term {
        if !mentions(term, self.split) {
            return term.clone();
        }
        self.names.entry(term.clone()).or_insert_with(|| Term::fresh("result", term.sort().clone())).clone()
    }
}
