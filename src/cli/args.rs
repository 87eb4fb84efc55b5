//! The options, and the help that describes them.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum, ValueHint};

use crate::driver::{EngineName, Settings, Template};
use crate::smt::{DEFAULT_MEGABYTES, Log, Solvers};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

const EXAMPLES: &str = "\
Examples:
  wuldo-sygus f.sl                             Decide a problem, and explain the answer
  wuldo-sygus f.sl || cvc5 --lang=sygus2 f.sl  Call cvc5 only if the problem stays open
  wuldo-sygus --solve f.sl                     Run cvc5 alongside; the first answer wins
  wuldo-sygus --as-cvc5 --lang=sygus2 f.sl     Stand in for cvc5, with its options and its output
  wuldo-sygus --repair f.sl                    Find the likeliest changes that give it a solution
  wuldo-sygus --minimize f.sl                  Find the smallest solution, and prove that it is
  wuldo-sygus --certificate f.smt2 f.sl        Save a proof that any SMT solver can check
  wuldo-sygus verify f.sl f.smt2               Check that proof again, with no search
  wuldo-sygus --proof f.html f.sl              Write the proof tree as a web page
  wuldo-sygus --json --jobs 4 problems/        Decide a folder, with a JSON line for each file

Exit status (with several files, the highest):
  0  infeasible, a solution, proved or valid
  1  fail, unknown, refuted or invalid
  2  bad input or usage
  3  a needed solver is missing or broken, output failed, or an internal fault";

/// Proves SyGuS and SemGuS problems unrealizable, and proves triples about sets of programs.
///
/// The answer goes to standard output: `infeasible`, a checked solution or `fail` for a problem, and
/// `proved`, `refuted` or `unknown` for a triple. Explanations, warnings and progress go to standard error.
#[derive(Debug, Parser)]
#[command(name = "wuldo-sygus", version, disable_version_flag = true, after_help = EXAMPLES, max_term_width = 110)]
#[command(subcommand_negates_reqs = true, disable_help_subcommand = true, args_override_self = true)]
#[command(
    override_usage = "wuldo-sygus [OPTIONS] <FILE>...\n       wuldo-sygus verify [OPTIONS] <FILE> <CERT>\n       wuldo-sygus [OPTIONS] --as-cvc5 [ARGS]..."
)]
pub struct Arguments {
    /// A SyGuS, SemGuS or .uls file, a folder of them, or - for standard input
    #[arg(value_name = "FILE", required_unless_present_any = ["version", "as_cvc5"])]
    pub files: Vec<PathBuf>,
    /// Print the version, and those of the solvers found
    #[arg(short = 'V', long)]
    pub version: bool,
    /// Files to work on at once; 0 for one on each core
    #[arg(short, long, value_name = "N", default_value_t = 1)]
    pub jobs: usize,
    /// Stand in for cvc5: all that follows is its own command line. A link named cvc5 does the same
    #[arg(long, conflicts_with_all = ["files", "json", "solve", "summaries", "assume_context", "Products"])]
    pub as_cvc5: bool,
    /// How the wrapper starts its own search
    #[arg(long, hide = true)]
    pub early_answer: bool,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub search: SearchOptions,
    #[command(flatten)]
    pub products: Products,
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Check a certificate against FILE, with no search
    Verify {
        /// The problem or triple
        file: PathBuf,
        /// What --certificate wrote
        #[arg(value_name = "CERT")]
        certificate: PathBuf,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    Man,
}

// The options that `verify` takes too.
#[derive(Debug, Args)]
pub struct Common {
    /// Wall time for each file, fractions allowed; 0 for none [default: 10, or none with --solve]
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub timeout: Option<Duration>,
    /// Print one JSON object a line for each answer, errors too
    #[arg(long, global = true)]
    pub json: bool,
    /// Print no explanation, warning, progress or tally
    #[arg(short, long, global = true, overrides_with = "verbose")]
    pub quiet: bool,
    /// Say what is being tried, explain in full, and explain each answer of a batch
    #[arg(short, long, global = true)]
    pub verbose: bool,
    /// When to use colour; auto respects NO_COLOR and pipes
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
    /// Take given summaries and a triple's context on trust; the answer says so
    #[arg(long, global = true)]
    pub assume_context: bool,
    /// The cvc5 to run [default: the one on PATH]
    #[arg(long, global = true, value_name = "PATH", value_hint = ValueHint::ExecutablePath)]
    pub cvc5: Option<PathBuf>,
    /// The z3 to run, which is optional [default: the one on PATH]
    #[arg(long, global = true, value_name = "PATH", value_hint = ValueHint::ExecutablePath)]
    pub z3: Option<PathBuf>,
    /// Megabytes that each solver may allocate; 0 for no limit
    #[arg(long, global = true, value_name = "MB", default_value_t = DEFAULT_MEGABYTES)]
    pub solver_memory: u32,
    /// Write each dialogue with a solver into this folder, as a file that can be replayed
    #[arg(long, global = true, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    #[arg(value_parser = PathBufValueParser::new().try_map(|folder| Log::new(&folder).map(Arc::new)))]
    pub log_smt: Option<Arc<Log>>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Search")]
pub struct SearchOptions {
    /// Also run cvc5 on the problem itself; the first sound answer wins
    #[arg(long)]
    pub solve: bool,
    /// An option for the cvc5 that --solve runs; may be repeated
    #[arg(long, value_name = "ARG", allow_hyphen_values = true)]
    pub cvc5_arg: Vec<String>,
    /// Look for up to three repairs of a problem that is infeasible or undecided
    #[arg(long)]
    pub repair: bool,
    /// Find the solution with the fewest nodes, and prove that none is smaller
    #[arg(long, conflicts_with_all = ["solve", "emit", "as_cvc5"])]
    pub minimize: bool,
    /// Use only these engines, separated by commas
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub engines: Option<Vec<EngineName>>,
    /// Read summaries from SMT-LIB define-funs; they are checked, not believed
    #[arg(long, value_name = "PATH")]
    pub summaries: Option<PathBuf>,
    /// Use only the summaries given; witnesses may still be searched
    #[arg(long)]
    pub no_infer: bool,
    /// Do not ask cvc5 for Skolem functions
    #[arg(long)]
    pub no_skolem: bool,
    /// The grammar of summaries for the sygus engine [default: each in turn]
    #[arg(long, value_name = "NAME")]
    pub template: Option<Template>,
    /// The seed of all random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Output (with several problems, each PATH is a folder)")]
pub struct Products {
    /// Write the proof as an SMT-LIB script that stands alone
    #[arg(long, value_name = "PATH")]
    pub certificate: Option<PathBuf>,
    /// Write the proof's summaries, for --summaries
    #[arg(long, value_name = "PATH")]
    pub save_summaries: Option<PathBuf>,
    /// Write the proof tree, as .txt, .tex or .html
    #[arg(long, value_name = "PATH")]
    pub proof: Option<PathBuf>,
    /// Print this instead of deciding
    #[arg(long, value_name = "WHAT", conflicts_with_all = ["json", "solve", "certificate", "save_summaries", "proof"])]
    pub emit: Option<Emit>,
    /// Which of the repairs --emit repaired prints [default: 1]
    #[arg(long, value_name = "N", requires = "emit", value_parser = clap::value_parser!(u8).range(1..=3))]
    pub pick: Option<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Emit {
    /// The problem as SyGuS 2.1
    Sygus2,
    /// The triple that says that no program meets the examples
    Triple,
    /// The triple's proof tree, with its summaries unknown
    Skeleton,
    /// The verification conditions as the SyGuS problem that the sygus engine sends to cvc5
    PvcSygus,
    /// The verification conditions as Horn clauses, for z3
    PvcHorn,
    /// The problem without the productions that provably occur in no solution
    Pruned,
    /// The file with the likeliest repair, or the one that --pick names
    Repaired,
}

impl Arguments {
    /// The wall time for each file, if it is limited.
    pub fn time_limit(&self) -> Option<Duration> {
        self.common.timeout.or((!self.search.solve).then_some(DEFAULT_TIMEOUT)).filter(|limit| !limit.is_zero())
    }

    /// Without what depends on the problem.
    pub fn settings(&self) -> Settings {
        let search = &self.search;
        Settings {
            solvers: self.solvers(),
            seed: search.seed,
            engines: search.engines.clone(),
            no_infer: search.no_infer,
            assume_context: self.common.assume_context,
            no_skolem: search.no_skolem,
            template: search.template,
            solve: search.solve,
            ..Settings::default()
        }
    }

    pub fn solvers(&self) -> Solvers {
        let Common { cvc5, z3, solver_memory, log_smt, .. } = &self.common;
        let megabytes = (*solver_memory > 0).then_some(*solver_memory);
        Solvers::new(cvc5.clone(), z3.clone()).with_memory(megabytes).with_log(log_smt.clone())
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.parse().ok().filter(|number: &f64| *number >= 0.0);
    let number = number.ok_or("expected a number of seconds, such as 10 or 0.5")?;
    // Only 0 itself means no limit, so a tiny limit must not be rounded to it.
    let least = Duration::from_nanos(u64::from(number > 0.0));
    Ok(Duration::try_from_secs_f64(number).map_or(Duration::MAX, |limit| limit.max(least)))
}
