//! What SyGuS and SemGuS files share: a list of commands, in which each `check-synth` asks a question.

use super::diagnostic::quoted;
use super::fingerprint::Fingerprint;
use super::limits::{MAX_PROBLEMS, beyond};
use super::sexpr::SExprs;
use super::{Diagnostic, Parsed, Result, SExpr, Scope, Source, Span};
use crate::problem::{Problem, ProblemKind, Statement};

const COMMANDS: &str = "assume chc-constraint check-synth constraint declare-const declare-datatype declare-datatypes \
    declare-fun declare-primed-var declare-sort declare-term-types declare-var declare-weight define-const define-fun \
    define-fun-rec define-funs-rec define-sort inv-constraint optimize-synth pop push set-feature set-info set-logic \
    set-option synth-fun synth-inv";

/// Commands whose meaning problems cannot express.
const UNSUPPORTED: &str = "declare-oracle-fun oracle-assume oracle-constraint oracle-constraint-io \
    oracle-constraint-cex oracle-constraint-membership oracle-constraint-poswitness oracle-constraint-negwitness \
    declare-correctness-oracle declare-correctness-cex-oracle \
    declare-codatatype declare-codatatypes declare-intrinsic-sort declare-intrinsic-fun \
    declare-intrinsic-const declare-sort-parameter declare-heap declare-pool find-synth find-synth-next \
    reset reset-assertions";

/// The commands that are particular to a format.
pub(super) trait Dialect: Clone + Default {
    /// Carries out the command, and says whether it is one of this format.
    fn run(&mut self, command: &SExpr, scope: &mut Scope) -> Result<bool>;

    /// Goes on without a command that is unsupported, and says whether that can be done.
    fn skip(&mut self, _command: &SExpr, _cause: &Diagnostic, _scope: &mut Scope) -> bool {
        false
    }

    fn has_target(&self) -> bool;

    /// Forgets what held for the last question alone.
    fn forget_question(&mut self) {}

    /// The problem that the commands so far state.
    fn into_problem(self, scope: &Scope) -> ProblemKind;
}

struct Interpreter<'s, D> {
    dialect: D,
    scope: Scope<'s>,
    fingerprint: Fingerprint,
    /// Once set, commands are no longer carried out: they may use names that could not be declared.
    unsupported: Option<String>,
    problems: Vec<Problem>,
    /// What `pop` goes back to, innermost last.
    levels: Vec<(D, Scope<'s>)>,
    /// How many levels there have been. Each is a copy, as each problem is.
    pushed: usize,
    declarations_outlive_levels: bool,
}

pub(super) fn read(source: &Source, dialect: impl Dialect) -> Result<Parsed> {
    let mut interpreter = Interpreter {
        dialect,
        scope: Scope::new(source),
        fingerprint: Fingerprint::default(),
        unsupported: None,
        problems: Vec::new(),
        levels: Vec::new(),
        pushed: 0,
        declarations_outlive_levels: false,
    };
    let mut commands = SExprs::new(source);
    if commands.is_empty() {
        return Err(source.error(source.end(), "the file is empty"));
    }
    // A stray parenthesis further on is the likely cause of any other error.
    interpreter.run_all(&mut commands).map_err(|error| commands.find_map(Result::err).unwrap_or(error))?;
    Ok(Parsed { problems: interpreter.problems, warnings: interpreter.scope.warnings.take().0 })
}

impl<D: Dialect> Interpreter<'_, D> {
    fn run_all(&mut self, commands: &mut SExprs) -> Result<()> {
        let source = self.scope.source;
        let mut unchecked_constraint = None;
        while let Some(command) = commands.next().transpose()? {
            let not_a_command = || source.expected(&command, "a command in parentheses");
            let (name, args) = command.application().ok_or_else(not_a_command)?;
            if name == "exit" {
                break;
            }
            self.fingerprint.add(source, &command);
            match (name, args) {
                ("check-synth", []) => {}
                ("check-synth", [extra, ..]) => {
                    return Err(source.error(extra.span, "`check-synth` takes no arguments"));
                }
                _ => self.run(name, &command)?,
            }
            if matches!(name, "check-synth" | "optimize-synth") {
                self.ask(command.span, commands.is_empty())?;
                unchecked_constraint = None;
            } else if name.ends_with("constraint") {
                unchecked_constraint.get_or_insert(command.span);
            }
        }
        if self.problems.is_empty() {
            self.ask(source.end(), true)?;
            self.scope.warn(source.end(), "the file has no `check-synth`; it is read as if it ended with one");
        } else if let Some(span) = unchecked_constraint {
            self.scope.warn(span, "no `check-synth` follows this constraint, so it has no effect");
        }
        Ok(())
    }

    fn run(&mut self, name: &str, command: &SExpr) -> Result<()> {
        if self.unsupported.is_none()
            && let Err(diagnostic) = self.carry_out(name, command)
        {
            let cause = diagnostic.tolerated()?;
            if !self.dialect.skip(command, &cause, &mut self.scope) {
                self.unsupported = Some(cause.reason());
            }
        }
        Ok(())
    }

    fn carry_out(&mut self, name: &str, command: &SExpr) -> Result<()> {
        if self.dialect.run(command, &mut self.scope)? || self.scope.run_declaration(command)? {
            return Ok(());
        }
        let source = self.scope.source;
        let head = command.list().map_or(command.span, |items| items[0].span);
        match name {
            "set-logic" => {
                let [_, logic] = source.expect_items(command, "`(set-logic Name)`")?;
                self.scope.logic = Some(source.expect_symbol(logic)?.to_owned());
            }
            "push" | "pop" => self.change_level(name, command)?,
            "set-option" => {
                let options = command.list().unwrap_or_default();
                self.declarations_outlive_levels |= matches!(options, [_, option, value]
                    if option.text(source) == ":global-declarations" && value.symbol() != Some("false"));
            }
            "set-info" | "set-feature" | "declare-weight" | "metadata" => {}
            "echo" | "get-info" | "get-option" => {}
            "set-weight" | "set-options" | "check-synth-next" => self.scope.warn(head, &format!("`{name}` is ignored")),
            "assert" | "check-sat" => {
                let error = source.error(head, format!("`{name}` is a command of SMT-LIB, not of SyGuS"));
                return Err(error.with_help("a synthesis problem has `constraint` and `check-synth`"));
            }
            _ if UNSUPPORTED.split(' ').chain(COMMANDS.split(' ')).any(|known| known == name) => {
                return Err(source.unsupported(head, format!("the command `{name}`")));
            }
            _ => {
                let error = source.error(head, format!("unknown command {}", quoted(name)));
                return Err(error.suggesting(name, COMMANDS.split(' ')));
            }
        }
        Ok(())
    }

    fn change_level(&mut self, name: &str, command: &SExpr) -> Result<()> {
        let source = self.scope.source;
        let count = match command.list() {
            Some([_]) => Some(1),
            Some([_, count]) => count.number::<usize>(),
            _ => None,
        };
        let count = count.ok_or_else(|| source.expected(command, &format!("`({name} levels)`")))?;
        if name == "push" {
            self.pushed = self.pushed.saturating_add(count);
            if self.pushed > MAX_PROBLEMS {
                return Err(source.error(command.span, beyond("the file pushes more", MAX_PROBLEMS, "levels")));
            }
            self.levels.extend(std::iter::repeat_n((self.dialect.clone(), self.scope.clone()), count));
            return Ok(());
        }
        if self.declarations_outlive_levels {
            return Err(source.unsupported(command.span, "`pop` with `:global-declarations`"));
        }
        let too_many = || source.error(command.span, "this pops more levels than were pushed");
        let kept = self.levels.len().checked_sub(count).ok_or_else(too_many)?;
        if let Some((dialect, scope)) = self.levels.drain(kept..).next() {
            self.dialect = dialect;
            self.scope.go_back_to(scope);
        }
        Ok(())
    }

    fn ask(&mut self, span: Span, is_last: bool) -> Result<()> {
        let source = self.scope.source;
        if self.unsupported.is_none() && !self.dialect.has_target() {
            return Err(source.error(span, "there is nothing to synthesize: no `synth-fun` comes before this point"));
        }
        if self.problems.len() == MAX_PROBLEMS {
            return Err(source.error(span, beyond("the file has more", MAX_PROBLEMS, "`check-synth`s")));
        }
        let dialect = if is_last { std::mem::take(&mut self.dialect) } else { self.dialect.clone() };
        self.dialect.forget_question();
        let mut kind = dialect.into_problem(&self.scope);
        if let (Some(_), ProblemKind::Sygus(sygus)) = (&self.unsupported, &mut kind) {
            sygus.approximation = None;
        }
        let unsupported = self.unsupported.clone().or_else(|| self.scope.bar_to_proofs.clone());
        self.problems.push(Statement { kind, unsupported, fingerprint: self.fingerprint.current() }.into());
        Ok(())
    }
}
