//! What SyGuS and SemGuS files share: a list of commands, in which each `check-synth` asks a question.

use super::diagnostic::{Warnings, quoted};
use super::fingerprint::Fingerprint;
use super::limits::MAX_PROBLEMS;
use super::{Diagnostic, Parsed, SExpr, Scope, Source, Span};
use crate::problem::{Problem, ProblemKind};

const COMMANDS: &str = "assume chc-constraint check-synth constraint declare-const declare-datatype declare-datatypes \
    declare-fun declare-primed-var declare-sort declare-term-types declare-var declare-weight define-const define-fun \
    define-funs-rec define-sort inv-constraint set-feature set-info set-logic set-option synth-fun synth-inv";

/// Commands whose meaning problems cannot express.
const UNSUPPORTED: &str = "declare-oracle-fun oracle-assume oracle-constraint oracle-constraint-io \
    oracle-constraint-cex oracle-constraint-membership oracle-constraint-poswitness oracle-constraint-negwitness \
    declare-correctness-oracle declare-correctness-cex-oracle optimize-synth define-fun-rec define-funs-rec \
    declare-codatatype declare-codatatypes push pop reset reset-assertions";

/// The commands that are particular to a format.
pub(super) trait Dialect {
    /// Carries out the command, and says whether it is one of this format.
    fn run(&mut self, command: &SExpr, scope: &mut Scope, warnings: &mut Warnings) -> Result<bool, Diagnostic>;

    fn has_target(&self) -> bool;

    /// The problem that the commands so far state.
    fn problem(&self, scope: &Scope) -> ProblemKind;
}

struct Script<'s, D> {
    dialect: D,
    scope: Scope<'s>,
    warnings: Warnings,
    fingerprint: Fingerprint,
    /// Once set, commands are no longer carried out: they may use names that could not be declared.
    unsupported: Option<String>,
    problems: Vec<Problem>,
}

pub(super) fn read(source: &Source, commands: &[SExpr], dialect: impl Dialect) -> Result<Parsed, Diagnostic> {
    let mut script = Script {
        dialect,
        scope: Scope::new(source),
        warnings: Warnings::default(),
        fingerprint: Fingerprint::default(),
        unsupported: None,
        problems: Vec::new(),
    };
    let mut unchecked_constraint = None;
    for command in commands {
        let (name, args) = command.application().ok_or_else(|| source.expected(command, "a command in parentheses"))?;
        if name == "exit" {
            break;
        }
        script.fingerprint.add(source, command);
        if name.ends_with("constraint") {
            unchecked_constraint.get_or_insert(command.span);
        }
        match (name, args) {
            ("check-synth", [extra, ..]) => return Err(source.error(extra.span, "`check-synth` takes no arguments")),
            ("check-synth" | "optimize-synth", _) => {
                if name == "optimize-synth" {
                    script.run(name, command)?;
                }
                script.ask(command.span)?;
                unchecked_constraint = None;
            }
            _ => script.run(name, command)?,
        }
    }
    if script.problems.is_empty() {
        script.ask(source.end())?;
        script.warnings.add(source, source.end(), "the file has no `check-synth`; it is read as if it ended with one");
    } else if let Some(span) = unchecked_constraint {
        script.warnings.add(source, span, "no `check-synth` follows this constraint, so it has no effect");
    }
    Ok(Parsed { problems: script.problems, warnings: script.warnings.0 })
}

impl<D: Dialect> Script<'_, D> {
    fn run(&mut self, name: &str, command: &SExpr) -> Result<(), Diagnostic> {
        if self.unsupported.is_none()
            && let Err(diagnostic) = self.carry_out(name, command)
        {
            self.unsupported = Some(diagnostic.into_reason()?);
        }
        Ok(())
    }

    fn carry_out(&mut self, name: &str, command: &SExpr) -> Result<(), Diagnostic> {
        if self.dialect.run(command, &mut self.scope, &mut self.warnings)? || self.scope.run_declaration(command)? {
            return Ok(());
        }
        let source = self.scope.source;
        let head = command.list().map_or(command.span, |items| items[0].span);
        match name {
            "set-logic" => {
                let [_, logic] = source.expect_items(command, "`(set-logic Name)`")?;
                self.scope.logic = Some(source.expect_symbol(logic)?.to_owned());
            }
            "set-info" | "set-option" | "set-feature" | "declare-weight" => {}
            "set-weight" | "set-options" | "check-synth-next" => {
                self.warnings.add(source, head, &format!("`{name}` is ignored"));
            }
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

    fn ask(&mut self, span: Span) -> Result<(), Diagnostic> {
        let source = self.scope.source;
        if self.unsupported.is_none() && !self.dialect.has_target() {
            return Err(source.error(span, "there is nothing to synthesize: no `synth-fun` comes before this point"));
        }
        if self.problems.len() == MAX_PROBLEMS {
            return Err(
                source.error(span, format!("the file has more than the limit of {MAX_PROBLEMS} `check-synth`s"))
            );
        }
        let (kind, unsupported) = (self.dialect.problem(&self.scope), self.unsupported.clone());
        self.problems.push(Problem { kind, unsupported, fingerprint: self.fingerprint.current() });
        Ok(())
    }
}
