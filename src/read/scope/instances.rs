//! Sorts with parameters, by monomorphization: `(List Int)` becomes a plain datatype when it is first mentioned.
//!
//! Tuples and functions are instances too. In a template, a sort that holds a [`parameter`] is only a pattern.

use std::sync::Arc;

use itertools::Itertools;

use super::Scope;
use crate::read::limits::{MAX_INSTANCE_LENGTH, beyond};
use crate::read::{Result, Span};
use crate::term::{Constructor, Function, Map, Set, Sort, SortDeclaration, quote, spelt};

pub(super) const TUPLE: &str = "Tuple";
pub(super) const FUNCTION: &str = "->";

/// A name, and the constructors.
type Datatype = (Arc<str>, Vec<Constructor>);
/// A constructor's name and its fields.
pub(super) type ConstructorFields = (String, Vec<(String, Sort)>);

#[derive(Clone)]
pub(super) struct Template {
    pub arity: usize,
    /// `None` for a `declare-sort`.
    pub shapes: Option<Vec<ConstructorFields>>,
}

/// The declared sorts. They grow while terms are read.
#[derive(Clone, Default)]
pub(super) struct Datatypes {
    pub declarations: Vec<SortDeclaration>,
    pub constructors: Map<Sort, Arc<[Constructor]>>,
    /// For each instance or pattern, its head and arguments.
    applications: Map<Sort, (String, Vec<Sort>)>,
    /// Instances that are mentioned but not yet declared.
    wanted: Vec<Sort>,
}

/// The placeholder for a sort's parameter. No name in a file has a backslash.
pub(super) fn parameter(position: usize) -> Sort {
    Sort::Named(format!("\\{position}").into())
}

/// The sort that is written `(head args...)`.
pub(super) fn instance_name(head: &str, args: &[Sort]) -> Sort {
    Sort::Named(spelt(&format!("({} {})", quote(head), args.iter().join(" "))).into())
}

impl Scope<'_> {
    pub(in crate::read) fn sorts(&self) -> Vec<SortDeclaration> {
        self.datatypes.borrow().declarations.clone()
    }

    pub(super) fn constructors_of(&self, sort: &Sort) -> Option<Arc<[Constructor]>> {
        self.datatypes.borrow().constructors.get(sort).cloned()
    }

    /// The sort `(head args...)`, which is declared by the next [`Scope::declare_wanted`].
    pub(super) fn instance(&self, head: &str, args: Vec<Sort>, span: Span) -> Result<Sort> {
        let is_built_in = !self.templates.contains_key(head);
        let sort = match (head, &args[..]) {
            (TUPLE, _) if is_built_in => Sort::tuple(&args),
            (FUNCTION, [argument, result]) if is_built_in => Sort::function(argument, result),
            _ => instance_name(head, &args),
        };
        let text = sort.to_string();
        self.spend(text.len(), span)?;
        if text.len() > MAX_INSTANCE_LENGTH {
            return Err(self.source.error(span, beyond("the sort is longer", MAX_INSTANCE_LENGTH, "characters")));
        }
        let mut datatypes = self.datatypes.borrow_mut();
        let is_new = datatypes.applications.insert(sort.clone(), (head.to_owned(), args)).is_none();
        if is_new && !text.contains('\\') && !datatypes.constructors.contains_key(&sort) {
            datatypes.wanted.push(sort.clone());
        }
        Ok(sort)
    }

    /// The instance, declared at once.
    pub(super) fn declared_instance(&self, head: &str, args: Vec<Sort>, span: Span) -> Result<Sort> {
        let sort = self.instance(head, args, span)?;
        self.declare_wanted(Vec::new(), span).map(|()| sort)
    }

    /// `pattern` with each parameter replaced by the argument at its position.
    pub(super) fn substitute(&self, pattern: &Sort, args: &[Sort], span: Span) -> Result<Sort> {
        let part = |part: &Sort| self.substitute(part, args, span);
        let application = self.datatypes.borrow().applications.get(pattern).cloned();
        match (pattern, application) {
            _ if args.is_empty() => Ok(pattern.clone()),
            (Sort::Array(parts), _) => Ok(Sort::array(part(&parts.0)?, part(&parts.1)?)),
            (Sort::Collection(kind, element), _) => Ok(Sort::Collection(*kind, part(element)?.into())),
            (_, Some((head, parts))) => self.instance(&head, parts.iter().map(part).try_collect()?, span),
            _ => Ok((0..args.len()).find(|&at| parameter(at) == *pattern).map_or(pattern, |at| &args[at]).clone()),
        }
    }

    /// Notes what the parameters must be if `pattern` is to be `sort`. Whether it then is, is not checked.
    pub(super) fn infer(&self, pattern: &Sort, sort: &Sort, args: &mut [Option<Sort>]) {
        let applications = &self.datatypes.borrow().applications;
        let parts = |sort: &Sort| match sort {
            Sort::Array(parts) => vec![parts.0.clone(), parts.1.clone()],
            Sort::Collection(_, element) => vec![(**element).clone()],
            _ => applications.get(sort).map(|(_, args)| args.clone()).unwrap_or_default(),
        };
        match (0..args.len()).find(|&position| parameter(position) == *pattern) {
            // An integer may stand where a real is needed.
            Some(position)
                if args[position].as_ref().is_none_or(|known| (known, sort) == (&Sort::Int, &Sort::Real)) =>
            {
                args[position] = Some(sort.clone());
            }
            _ => parts(pattern).iter().zip(parts(sort)).for_each(|(pattern, sort)| self.infer(pattern, &sort, args)),
        }
    }

    /// Declares `group` together with the instances that have been mentioned, since they may hold each other.
    pub(super) fn declare_wanted(&self, mut group: Vec<Datatype>, span: Span) -> Result<()> {
        let next = || self.datatypes.borrow_mut().wanted.pop();
        while let Some(sort) = next() {
            let (Sort::Named(name), (head, args)) = (&sort, self.datatypes.borrow().applications[&sort].clone()) else {
                continue;
            };
            let constructors = match (self.templates.get(&head), &args[..]) {
                (Some(Template { shapes: None, .. }), _) => {
                    self.datatypes.borrow_mut().declarations.push(SortDeclaration::Uninterpreted(name.clone()));
                    continue;
                }
                (Some(Template { shapes: Some(shapes), .. }), _) => {
                    shapes.iter().map(|shape| self.instantiate(shape, &args, &sort, span)).try_collect()?
                }
                (None, [argument, result]) if head == FUNCTION => vec![Constructor::of_function(argument, result)],
                (None, _) => vec![Constructor::of_tuple(&args)],
            };
            group.push((name.clone(), constructors));
        }
        if !group.is_empty() {
            self.check_well_founded(&group, span)?;
            self.add_declaration(SortDeclaration::Datatypes(group));
        }
        Ok(())
    }

    pub(super) fn add_declaration(&self, declaration: SortDeclaration) {
        let mut datatypes = self.datatypes.borrow_mut();
        if let SortDeclaration::Datatypes(group) = &declaration {
            datatypes.constructors.extend(group.iter().map(|(name, all)| (Sort::Named(name.clone()), all[..].into())));
        }
        datatypes.declarations.push(declaration);
    }

    fn instantiate(&self, shape: &ConstructorFields, args: &[Sort], sort: &Sort, span: Span) -> Result<Constructor> {
        let (name, fields) = shape;
        let (mut instances, mut inferred) = (Vec::new(), vec![None; args.len()]);
        for (selector, pattern) in fields {
            let field = self.substitute(pattern, args, span)?;
            self.infer(pattern, &field, &mut inferred);
            instances.push((selector.clone(), field));
        }
        // Where its fields do not tell its sort, a constructor must be written with it.
        let ascribed = spelt(&format!("(as {} {sort})", quote(name)));
        let in_terms = if inferred.contains(&None) { &ascribed } else { name };
        Ok(Constructor::made_by(Function::new, in_terms, name, &instances, sort))
    }

    fn check_well_founded(&self, group: &[Datatype], span: Span) -> Result<()> {
        let mut empty: Set<Sort> = group.iter().map(|(name, _)| Sort::Named(name.clone())).collect();
        while !empty.is_empty() {
            let before = empty.len();
            for Constructor { function, .. } in group.iter().flat_map(|(_, constructors)| constructors) {
                self.spend(1 + function.domain.len(), span)?;
                if !function.domain.iter().any(|field| empty.contains(field)) {
                    empty.remove(&function.range);
                }
            }
            if empty.len() == before {
                return Err(self.source.error(span, "this declares a datatype that has no finite value"));
            }
        }
        Ok(())
    }
}
