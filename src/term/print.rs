//! SMT-LIB text for terms and declarations.

use std::borrow::Cow;
use std::fmt::{self, Write};
use std::sync::Arc;

use itertools::Itertools;

use super::{Function, FunctionKind, Map, Op, Set, Sort, SortDeclaration, Term};

const SYNTAX: &[&str] =
    &["_", "!", "as", "let", "exists", "forall", "match", "par", "lambda", "true", "false", "const", "is"];
/// Commands, and functions that some solver predefines. Renamed, since not every solver accepts them in bars.
const PREDEFINED: &str = "assert assume constraint echo exit include pop push reset simplify Constant Variable \
    NUMERAL DECIMAL STRING BINARY HEXADECIMAL exp sin cos tan csc sec cot arcsin arccos arctan arccsc arcsec arccot sqrt \
    pi rem implies iff tuple bag set seq sep pto wand emp update char divisible eqrange iand fp \
    RNE RNA RTP RTN RTZ bvredor bvredand bvultbv bvite bvsltbv bvnego bvuaddo bvsaddo bvumulo bvsmulo bvusubo bvssubo \
    bvsdivo int2bv int_to_bv sbv_to_int piand euler ^";
/// Prefixes of commands and of the functions of solvers' own theories.
const RESERVED_PREFIXES: &str = "set- get- check- declare- define- synth- reset- \
    str. re. seq. set. bag. rel. table. tuple. nullable. sep. fp. ff. int. real. dt.";

/// The name as an SMT-LIB symbol, in bars if it needs them.
pub fn quote(name: &str) -> Cow<'_, str> {
    let simple = |c: char| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c);
    let numeric = name.strip_prefix('-').unwrap_or(name).starts_with(|c: char| c.is_ascii_digit());
    if !name.is_empty() && name.chars().all(simple) && !numeric && !SYNTAX.contains(&name) {
        name.into()
    } else {
        format!("|{name}|").into()
    }
}

/// Prints terms, giving different variables and functions different names that every solver accepts.
#[derive(Clone, Default)]
pub struct Printer {
    /// Print names as the user wrote them, even if they clash, and share no subterms.
    verbatim: bool,
    variables: Map<Term, String>,
    functions: Map<Arc<Function>, String>,
    /// Every name given out, with the next suffix to try for it.
    taken: Map<String, usize>,
    /// Subterms bound by the `let`s that enclose the text being written.
    shared: Map<Term, String>,
    shown: Map<Term, String>,
}

impl Printer {
    /// A name like `wanted` that this printer has not given out, without bars.
    pub fn unique(&mut self, wanted: &str) -> String {
        let printable = |c: char| if c == ' ' || (c.is_ascii_graphic() && !"|\\;\"".contains(c)) { c } else { '_' };
        let mut base: String = wanted.chars().map(printable).collect();
        if base.is_empty() || base.starts_with(['@', '.']) {
            base.insert(0, 'v');
        }
        let reserved = RESERVED_PREFIXES.split(' ').any(|prefix| base.starts_with(prefix))
            || base.ends_with("-constraint")
            || Op::from_name(&base).is_some()
            || SYNTAX.contains(&&*base)
            || PREDEFINED.split(' ').contains(&&*base);
        let mut suffix = self.taken.get(&base).copied().unwrap_or(usize::from(reserved));
        loop {
            let name = if suffix == 0 { base.clone() } else { format!("{base}_{suffix}") };
            suffix += 1;
            if !self.taken.contains_key(&name) {
                self.taken.insert(name.clone(), 1);
                self.taken.insert(base, suffix);
                return name;
            }
        }
    }

    /// The variable's name, without bars.
    pub fn variable_name(&mut self, variable: &Term) -> String {
        let wanted = match variable.op() {
            Op::Hole(index) => format!("hole{index}"),
            _ => variable.name().unwrap_or_default().to_owned(),
        };
        if let Some(name) = self.variables.get(variable) {
            return name.clone();
        }
        let name = if self.verbatim { wanted } else { self.unique(&wanted) };
        self.variables.insert(variable.clone(), name.clone());
        name
    }

    /// The function's name, without bars.
    pub fn function_name(&mut self, function: &Arc<Function>) -> String {
        if let Some(name) = self.functions.get(function) {
            return name.clone();
        }
        let name = match (function.name(), &function.kind) {
            (name, _) if self.verbatim => name.to_owned(),
            // cvc5 1.0 does not know a constructor in bars after `is`.
            (name, FunctionKind::Constructor) if quote(name) != name => {
                self.unique(&format!("c_{}", name.replace(|c: char| !c.is_ascii_alphanumeric(), "_")))
            }
            (name, _) => self.unique(name),
        };
        self.functions.insert(function.clone(), name.clone());
        name
    }

    /// Keeps `name` from being given out.
    pub fn reserve(&mut self, name: &str) {
        self.taken.entry(name.to_owned()).or_insert(1);
    }

    /// Prints `variable` as `name` from now on. The caller sees to it that nothing is captured.
    pub fn rename(&mut self, variable: &Term, name: &str) {
        self.reserve(name);
        self.variables.insert(variable.clone(), name.to_owned());
    }

    /// Writes `text` for `term`, just as it is. Only for text that no solver reads.
    pub fn show_as(&mut self, term: &Term, text: String) {
        self.shown.insert(term.clone(), text);
    }

    /// A printer for people and for responses, which must use the names in the user's file.
    pub fn verbatim() -> Printer {
        Printer { verbatim: true, ..Printer::default() }
    }

    /// The term, with `let`s for large repeated subterms unless the printer is verbatim.
    pub fn term(&mut self, term: &Term) -> String {
        let mut out = String::new();
        self.write_scope(term, &mut out);
        out
    }

    /// The term without added `let`s.
    pub fn tree(&mut self, term: &Term) -> String {
        let mut out = String::new();
        self.write(term, &mut out);
        out
    }

    /// `((x Int) (y Int))`.
    pub fn sorted_variables(&mut self, variables: &[Term]) -> String {
        format!(
            "({})",
            variables.iter().map(|variable| format!("({} {})", self.tree(variable), variable.sort())).join(" ")
        )
    }

    pub fn declare_variable(&mut self, variable: &Term) -> String {
        format!("(declare-const {} {})", self.tree(variable), variable.sort())
    }

    /// The `define-fun` or `declare-fun`. Parts of datatypes are declared with their sort.
    pub fn declare_function(&mut self, function: &Arc<Function>) -> Option<String> {
        match &function.kind {
            FunctionKind::Defined { params, body } => Some(self.definition(function, params, body)),
            FunctionKind::Uninterpreted => {
                let name = self.function_name(function);
                Some(format!(
                    "(declare-fun {} ({}) {})",
                    quote(&name),
                    function.domain.iter().join(" "),
                    function.range
                ))
            }
            _ => None,
        }
    }

    /// A `define-fun` that gives `function` this body.
    pub fn definition(&mut self, function: &Arc<Function>, params: &[Term], body: &Term) -> String {
        let name = self.function_name(function);
        format!(
            "(define-fun {} {} {} {})",
            quote(&name),
            self.sorted_variables(params),
            function.range,
            self.term(body)
        )
    }

    pub fn declare_sort(&mut self, declaration: &SortDeclaration) -> String {
        let datatypes = match declaration {
            SortDeclaration::Uninterpreted(name) => return format!("(declare-sort {} 0)", quote(name)),
            SortDeclaration::Datatypes(datatypes) => datatypes,
        };
        let heads = datatypes.iter().map(|(name, _)| format!("({} 0)", quote(name))).join(" ");
        let mut bodies = datatypes.iter().map(|(_, constructors)| {
            let mut listed = constructors.iter().map(|constructor| {
                let name = self.function_name(&constructor.function);
                let mut fields = constructor
                    .selectors
                    .iter()
                    .map(|field| format!(" ({} {})", quote(&self.function_name(field)), field.range));
                format!("({}{})", quote(&name), fields.join(""))
            });
            format!("({})", listed.join(" "))
        });
        format!("(declare-datatypes ({heads}) ({}))", bodies.join(" "))
    }

    /// The operator as it stands at the head of an application.
    pub fn operator(&mut self, op: &Op) -> String {
        match op {
            Op::Const(value) => value.to_string(),
            Op::Call(function) => match &function.kind {
                FunctionKind::Tester { constructor } => format!("(_ is {})", quote(&self.function_name(constructor))),
                _ => quote(&self.function_name(function)).into_owned(),
            },
            Op::Forall(bound) => format!("forall {}", self.sorted_variables(bound)),
            Op::Exists(bound) => format!("exists {}", self.sorted_variables(bound)),
            Op::Lambda(bound) => format!("lambda {}", self.sorted_variables(bound)),
            Op::ConstArray(sort) => format!("(as const {sort})"),
            Op::Extract(high, low) => format!("(_ extract {high} {low})"),
            Op::ZeroExtend(bits) => format!("(_ zero_extend {bits})"),
            Op::SignExtend(bits) => format!("(_ sign_extend {bits})"),
            Op::Repeat(times) => format!("(_ repeat {times})"),
            Op::RotateLeft(bits) => format!("(_ rotate_left {bits})"),
            Op::RotateRight(bits) => format!("(_ rotate_right {bits})"),
            Op::IntToBv(width) => format!("(_ int2bv {width})"),
            Op::ReLoop(least, most) => format!("(_ re.loop {least} {most})"),
            named => named.name().unwrap_or_default().to_owned(),
        }
    }

    /// Writes a whole term or a binder's body, under `let`s for what it repeats.
    fn write_scope(&mut self, term: &Term, out: &mut String) {
        if self.verbatim || term.size() < 64 {
            return self.write(term, out);
        }
        let levels = repeated_subterms(term);
        for level in &levels {
            out.push_str("(let (");
            for subterm in level {
                let name = self.unique("t");
                let _ = write!(out, "({name} ");
                self.write(subterm, out);
                out.push(')');
                self.shared.insert(subterm.clone(), name);
            }
            out.push_str(") ");
        }
        self.write(term, out);
        out.push_str(&")".repeat(levels.len()));
        self.shared.clear();
    }

    fn write_body(&mut self, body: &Term, out: &mut String) {
        // An outer `let` may stand for a term whose variables the binder shadows.
        let outer = std::mem::take(&mut self.shared);
        self.write_scope(body, out);
        self.shared = outer;
    }

    fn write(&mut self, term: &Term, out: &mut String) {
        if let Some(name) = self.shared.get(term).or_else(|| self.shown.get(term)) {
            return out.push_str(name);
        }
        match (term.op(), term.args()) {
            (Op::Var(_) | Op::Hole(_), _) => out.push_str(&quote(&self.variable_name(term))),
            (op, []) => out.push_str(&self.operator(op)),
            // z3 4.8 truncates the first of these, and cvc5 1.0 gets the others wrong around a star.
            (Op::ToReal, [real]) if !self.verbatim && *real.sort() == Sort::Real => self.write(real, out),
            (Op::ReLoop(0, 0), _) if !self.verbatim => out.push_str("(str.to_re \"\")"),
            (Op::ReLoop(least, most), _) if !self.verbatim && least > most => out.push_str("re.none"),
            (Op::Let(bound), [values @ .., body]) => {
                let bindings = bound
                    .iter()
                    .zip(values)
                    .map(|(name, value)| format!("({} {})", self.tree(name), self.tree(value)))
                    .join(" ");
                let _ = write!(out, "(let ({bindings}) ");
                self.write_body(body, out);
                out.push(')');
            }
            (op, args) => {
                out.push('(');
                out.push_str(&self.operator(op));
                for arg in args {
                    out.push(' ');
                    if op.bound().is_empty() { self.write(arg, out) } else { self.write_body(arg, out) }
                }
                out.push(')');
            }
        }
    }
}

/// The large subterms that occur twice outside binders, in groups that use only earlier groups.
fn repeated_subterms(term: &Term) -> Vec<Vec<Term>> {
    fn outside_binder(term: &Term) -> &[Term] {
        &term.args()[..term.args().len() - usize::from(!term.op().bound().is_empty())]
    }
    fn find(term: &Term, seen: &mut Set<Term>, repeated: &mut Set<Term>) {
        if term.size() <= 4 {
        } else if seen.insert(term.clone()) {
            outside_binder(term).iter().for_each(|arg| find(arg, seen, repeated));
        } else {
            repeated.insert(term.clone());
        }
    }
    fn place(term: &Term, repeated: &Set<Term>, placed: &mut Map<Term, usize>, levels: &mut Vec<Vec<Term>>) -> usize {
        if let Some(&level) = placed.get(term) {
            return level;
        }
        let below = outside_binder(term).iter().map(|arg| place(arg, repeated, placed, levels)).max().unwrap_or(0);
        if !repeated.contains(term) {
            return below;
        }
        levels.resize(levels.len().max(below + 1), Vec::new());
        levels[below].push(term.clone());
        placed.insert(term.clone(), below + 1);
        below + 1
    }
    let (mut repeated, mut levels) = (Set::default(), Vec::new());
    find(term, &mut Set::default(), &mut repeated);
    place(term, &repeated, &mut Map::default(), &mut levels);
    levels
}

/// The term as a tree, with the user's names. Its length is [`Term::size`], which may be vast.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&Printer::verbatim().tree(self))
    }
}
