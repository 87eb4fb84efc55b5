//! The definitions of semantic relations: a `match` on the term, whose arms hold the rules.

use itertools::Itertools;

use super::SemgusReader;
use super::rules::Flattener;
use crate::problem::{Relation, Rule, Subject};
use crate::read::diagnostic::quoted;
use crate::read::scope::{Bindings, Elaborator, variables_of};
use crate::read::{Diagnostic, Result, SExpr, Scope};
use crate::term::{Function, Map, Sort, Term};

/// A relation whose body is not yet read.
struct Declared<'a> {
    index: usize,
    /// All parameters, the term included.
    bindings: Bindings<'a>,
    /// The position of the term among them.
    position: usize,
}

impl SemgusReader {
    pub(super) fn define_relations(
        &mut self,
        scope: &mut Scope,
        heads: &[&[SExpr; 3]],
        bodies: &[SExpr],
    ) -> Result<()> {
        let declared: Vec<Declared> = heads.iter().map(|head| self.declare_relation(scope, head)).try_collect()?;
        for (declared, body) in declared.iter().zip(bodies) {
            let (body, attributes) = match body.arguments_of("!") {
                Some([body, attributes @ ..]) => (body, attributes),
                _ => (body, &[][..]),
            };
            let rules = self.rules(scope, declared, body)?;
            let relation = &mut self.relations[declared.index];
            relation.inputs = marked_inputs(scope, &relation.params, attributes);
            relation.rules = rules;
        }
        Ok(())
    }

    fn declare_relation<'a>(
        &mut self,
        scope: &mut Scope,
        [name, params, range]: &[SExpr<'a>; 3],
    ) -> Result<Declared<'a>> {
        let text = scope.source.expect_symbol(name)?;
        let bindings = scope.variables_with(params, Scope::sort_or_term_type)?;
        let mut params = variables_of(&bindings);
        let terms = params.iter().enumerate().filter_map(|(position, param)| {
            self.term_types.get_index_of(param.sort()).map(|term_type| (position, term_type))
        });
        let (Ok((position, term_type)), Sort::Bool) = (terms.exactly_one(), scope.sort(range)?) else {
            return Err(scope.source.unsupported(name.span, "a recursive function that is not a relation on one term"));
        };
        let written = Function::uninterpreted(text, &params, Sort::Bool);
        scope.declare_function(name.span, &written)?;
        let index = self.relations.len();
        self.signatures.insert(written, (index, position));

        params.remove(position);
        let constructors = self.term_types[term_type].constructors.len();
        scope.spend(constructors, name.span)?;
        let (predicate, rules) = (Function::uninterpreted(text, &params, Sort::Bool), vec![Vec::new(); constructors]);
        self.relations.push(Relation { predicate, term_type, params, inputs: None, rules });
        Ok(Declared { index, bindings, position })
    }

    /// For each constructor, the rules that `body` gives it.
    fn rules<'a>(&self, scope: &'a Scope<'a>, declared: &Declared<'a>, body: &SExpr<'a>) -> Result<Vec<Vec<Rule>>> {
        let source = scope.source;
        let (subject_name, subject) = &declared.bindings[declared.position];
        let term_type = self.relations[declared.index].term_type;
        let constructors = &self.term_types[term_type].constructors;
        let mut elaborator = Elaborator::with_variables(scope, &declared.bindings);
        let mut alternatives = |names: &Bindings<'a>, bodies: &[SExpr<'a>]| {
            let children = names.iter().enumerate().map(|(index, (_, child))| (child.clone(), Subject::Child(index)));
            let subjects = children.chain([(subject.clone(), Subject::Itself)]).collect();
            let mut rules = Vec::new();
            elaborator.bind_all(names);
            for body in bodies {
                let flattener = Flattener { reader: self, scope, subjects: &subjects, span: body.span };
                rules.extend(flattener.rules(&rule_formula(&mut elaborator, body)?)?);
            }
            elaborator.unbind_all(names);
            Ok::<_, Diagnostic>(rules)
        };

        let arms = match body.arguments_of("match") {
            Some([matched, arms]) if matched.symbol() == Some(subject_name) => {
                source.expect_list(arms, "a list of arms")?
            }
            _ => return constructors.iter().map(|_| alternatives(&Vec::new(), std::slice::from_ref(body))).collect(),
        };
        let mut rules = vec![Vec::new(); constructors.len()];
        let mut arms_of: Vec<Option<&SExpr>> = vec![None; constructors.len()];
        for arm in arms {
            let (pattern, bodies) = match arm.list() {
                Some([pattern, bodies @ ..]) if !bodies.is_empty() => (pattern, bodies),
                _ => return Err(source.expected(arm, "`(pattern formula ...)`")),
            };
            let (names, mut covered) = match pattern.symbol() {
                Some(name) if self.constructor(term_type, name).is_none() => {
                    (vec![(name, subject.clone())], (0..rules.len()).collect())
                }
                _ => {
                    let (constructor, types) = self.applied(source, term_type, pattern)?;
                    let sorts = types.iter().map(|&child| self.term_types.keys()[child].clone()).collect_vec();
                    (scope.fields(source.expect_form(pattern, "a pattern")?.1, &sorts)?, vec![constructor])
                }
            };
            if let [only] = covered[..]
                && arms_of[only] == Some(arm)
            {
                continue;
            }
            covered.retain(|&constructor| arms_of[constructor].is_none());
            if covered.is_empty() {
                // SMT-LIB would ignore the arm, and a reader of Horn clauses would add its rules.
                return Err(source.unsupported(pattern.span, "an arm for terms that earlier arms match"));
            }
            for constructor in covered {
                rules[constructor] = alternatives(&names, bodies)?;
                arms_of[constructor] = Some(arm);
            }
        }
        if let Some((name, _)) = constructors.iter().zip(&arms_of).find(|(_, arm)| arm.is_none()) {
            scope.warn(body.span, &format!("no arm matches {}, so the relation holds of no such term", quoted(name)));
        }
        Ok(rules)
    }
}

/// One formula of an arm, without macros.
fn rule_formula<'a>(elaborator: &mut Elaborator<'a>, body: &SExpr<'a>) -> Result<Term> {
    // An arm may be read once for each constructor.
    elaborator.scope.spend((body.span.end - body.span.start) / 4, body.span)?;
    let formula = elaborator.formula(body)?;
    if elaborator.mentions_declared_variable {
        return Err(elaborator.source.unsupported(body.span, "a rule that mentions a declared variable or term"));
    }
    elaborator.scope.expand(&formula, body.span)
}

/// The positions of the parameters after `:input`. Marks are only hints, so bad ones are dropped.
fn marked_inputs(scope: &Scope, params: &[Term], attributes: &[SExpr]) -> Option<Vec<usize>> {
    let (_, marked) = attributes.iter().tuple_windows().find(|(key, _)| key.keyword() == Some(":input"))?;
    let positions: Map<&str, usize> = params.iter().filter_map(Term::name).zip(0..).collect();
    let position = |name: &SExpr| positions.get(name.symbol()?).copied();
    let inputs: Option<Vec<usize>> = marked.list().and_then(|names| names.iter().map(position).collect());
    if inputs.is_none() {
        scope.warn(marked.span, "`:input` is ignored: it is not a list of the relation's parameters");
    }
    inputs.map(|inputs| inputs.into_iter().unique().collect())
}
