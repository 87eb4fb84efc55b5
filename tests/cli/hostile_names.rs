//! Names mean nothing. Whatever a problem's symbols are called, its verdict stays, its proof is confirmed, and
//! its solution passes a check that knows only the plain names.

use std::collections::HashMap;
use std::fs;

use crate::support::Sandbox;

/// Operators that no problem here uses, testers, our generated names, what solvers generate, and oddities.
const HOSTILE: &str = "mod,div,abs,select,bvadd,str.len,to_real,xor,nand,implies,distinct,re.all,pi,\
    is-nil,is-cons,is-f0,is-f1,is,f0,f1,f2,v0,v1,s0,t0,t,lane,c!0,Q_S,|e[1]|,matched,hole0,production,Const,x!0,k!0,_let_1,\
    |a b|,||,|é|,|two\nlines|,|;|,|\"|,|) (assert false) (|,|-1|,|5|,|#b1|,|:key|,|assert|,|let|,|_|,|check-sat|,@a,.a";
/// Runs of each problem. With the problems' different starts, they use every hostile name several times.
const RENAMINGS: usize = 6;

/// A word that begins with `@` is a symbol, and one that goes on with a `T` is a sort.
const UNREALIZABLE: [&str; 4] = [
    "(declare-datatype @TList ((@nil) (@cons (@head Int) (@tail @TList))))
     (define-fun @twice ((@a Int)) Int (+ @a @a))
     (synth-fun @f ((@x @TList)) Int ((@S Int)) ((@S Int (2 (@twice @S) (+ @S (@twice (@head @x)))))))
     (constraint (= (@f (@cons 1 @nil)) 3))",
    "(declare-datatype @TColour ((@red) (@green) (@blue))) (declare-var @v @TColour)
     (synth-fun @f ((@x @TColour)) @TColour ((@S @TColour) (@B Bool))
       ((@S @TColour (@red @green (ite @B @S @S))) (@B Bool (((_ is @red) @x)))))
     (constraint (= (@f @v) @v))",
    "(declare-sort @TU 0) (declare-fun @g (Int) @TU) (declare-fun @h (@TU) Int) (declare-var @v Int)
     (synth-fun @f ((@x Int)) Int ((@S Int)) ((@S Int (0 (+ @S 2)))))
     (synth-fun @k ((@y Int)) Int ((@R Int)) ((@R Int (4 (- @R @R)))))
     (constraint (and (= (+ (@f @v) (@k @v)) 7) (= (@h (@g @v)) (@h (@g @v)))))",
    "(declare-var @v Int) (synth-fun @f ((@x Int)) Int ((@S Int)) ((@S Int (@x 1 (+ @S @S) (- @S @S)))))
     (constraint (= (@f @v) (* @v @v)))",
];

struct Planted {
    declarations: &'static str,
    signature: &'static str,
    grammar: &'static str,
    constraint: &'static str,
    /// The grammar's only solution, if there is a grammar.
    body: &'static str,
}

const PLANTED: [Planted; 4] = [
    Planted {
        declarations: "(declare-datatype @TList ((@nil) (@cons (@head Int) (@tail @TList))))",
        signature: "((@x @TList) (@y Int)) Int",
        grammar: "((@S Int) (@A Int)) ((@S Int ((match @x ((@nil @A) ((@cons @h @r) (+ @h @A)))))) (@A Int (0 @y)))",
        constraint: "(and (= (@f @nil 5) 5) (= (@f (@cons 2 @nil) 5) 2))",
        body: "(match @x ((@nil @y) ((@cons @h @r) (+ @h 0))))",
    },
    Planted {
        declarations: "(define-fun @twice ((@a Int)) Int (+ @a @a))",
        signature: "((@x Int)) Int",
        grammar: "((@S Int) (@A Int)) ((@S Int ((let ((@z @A)) (+ @z (@twice @z))))) (@A Int (1 (Variable Int))))",
        constraint: "(= (@f @v) (* 3 @v))",
        body: "(let ((@z @x)) (+ @z (@twice @z)))",
    },
    Planted {
        declarations: "(declare-datatype @TBox ((@none) (@box (@flag Bool) (@item Int))))",
        signature: "((@x Int)) @TBox",
        grammar: "",
        constraint: "(= (@f @v) (@box true @v))",
        body: "",
    },
    Planted {
        declarations: "(declare-datatype @TBox ((@none) (@box (@flag Bool))))",
        signature: "((@x Int) (@y Int)) Int",
        grammar: "",
        constraint: "(@flag (@box (= (@f @v 3) (+ @v 3))))",
        body: "",
    },
];

/// Parentheses, symbols in bars, and words.
fn tokens(text: &str) -> Vec<&str> {
    let (mut found, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '(' | ')' => 1,
            '|' => rest[1..].find('|').unwrap() + 2,
            _ => rest.find([' ', '\n', '(', ')']).unwrap_or(rest.len()),
        };
        found.push(&rest[..length]);
        rest = rest[length..].trim_start();
    }
    found
}

fn bare(symbol: &str) -> &str {
    symbol.trim_matches('|')
}

struct Renaming(HashMap<String, String>);

impl Renaming {
    /// Gives the symbols of `text` different `names`. A sort may share one with a symbol.
    fn new(text: &str, mut names: impl Iterator<Item = String>) -> Renaming {
        let mut renaming: HashMap<String, String> = HashMap::new();
        let (sorts, symbols): (Vec<_>, Vec<_>) =
            tokens(text).into_iter().filter(|word| word.starts_with('@')).partition(|word| word.starts_with("@T"));
        for symbol in &symbols {
            renaming.entry(symbol.to_string()).or_insert_with(|| names.next().unwrap());
        }
        let shared = renaming[symbols[0]].clone();
        renaming.extend(sorts.iter().map(|sort| (sort.to_string(), shared.clone())));
        Renaming(renaming)
    }

    fn hostile(text: &str, seed: usize) -> Renaming {
        let mut names: Vec<String> = HOSTILE.split(',').map(String::from).collect();
        if seed.is_multiple_of(RENAMINGS) {
            // Each other's plain names.
            names = Renaming::plain(text).0.into_values().collect();
            names.sort();
            names.dedup();
        }
        fastrand::Rng::with_seed(seed as u64).shuffle(&mut names);
        Renaming::new(text, names.into_iter())
    }

    fn plain(text: &str) -> Renaming {
        Renaming::new(text, (0..).map(|number| format!("plain{number}")))
    }

    fn apply(&self, text: &str) -> String {
        tokens(text).into_iter().map(|word| self.0.get(word).map_or(word, String::as_str)).collect::<Vec<_>>().join(" ")
    }

    /// The words of a term, with the symbols as they were before.
    fn undo(&self, words: &[&str]) -> String {
        let symbols = self.0.iter().filter(|(symbol, _)| !symbol.starts_with("@T"));
        let back: HashMap<&str, &str> = symbols.map(|(symbol, name)| (name.as_str(), symbol.as_str())).collect();
        let original = |word: &str| {
            let is_symbol =
                word.starts_with('|') || !(word == "let" || word == "_" || word.starts_with(char::is_numeric));
            let found = back.iter().find(|(name, _)| is_symbol && bare(name) == bare(word));
            found.map_or(word.to_owned(), |(_, symbol)| symbol.to_string())
        };
        words.iter().map(|word| original(word)).collect::<Vec<_>>().join(" ")
    }
}

fn problem(commands: &str) -> Sandbox {
    Sandbox::with(format!("(set-logic ALL) {commands} (check-synth)"))
}

#[test]
fn an_unrealizable_problem_stays_proved() {
    for (position, text) in UNREALIZABLE.iter().enumerate() {
        for seed in position * RENAMINGS..(position + 1) * RENAMINGS {
            let renamed = Renaming::hostile(text, seed).apply(text);
            println!("{renamed}");
            let sandbox = problem(&renamed);
            sandbox.run("-q --certificate c.smt2 --save-summaries s.smt2 p.sl").answers("infeasible", 0);
            sandbox.shell("cvc5 --incremental c.smt2 2>&1 | sort -u").answers("unsat", 0);
            sandbox.run("verify p.sl c.smt2").answers("valid", 0);
            assert_eq!(sandbox.run("--json --no-infer --summaries s.smt2 p.sl").json()["engine"], "given");
        }
    }
}

#[test]
fn a_planted_solution_is_found_and_means_what_it_says() {
    for (position, Planted { declarations, signature, grammar, constraint, body }) in PLANTED.iter().enumerate() {
        let text = format!(
            "{declarations} (synth-fun @f {signature} {grammar}) (declare-var @v Int) (constraint {constraint})"
        );
        for seed in (100 + position) * RENAMINGS..(101 + position) * RENAMINGS {
            let renaming = Renaming::hostile(&text, seed);
            println!("{}", renaming.apply(&text));
            let sandbox = problem(&renaming.apply(&text));
            let run = sandbox.run("-q p.sl");
            let (words, header) =
                (tokens(&run.exits(0).stdout), renaming.apply(&format!("((define-fun @f {signature}")));
            let header = tokens(&header);
            assert_eq!(words[..header.len()], header);
            let found = renaming.undo(&words[header.len()..words.len() - 2]);
            assert!(grammar.is_empty() || tokens(&found) == tokens(body), "{found}");

            let check = format!(
                "(set-logic ALL) {declarations} (define-fun @f {signature} {found})
                 (declare-const @v Int) (assert (not {constraint})) (check-sat)"
            );
            sandbox.write("check.smt2", Renaming::plain(&text).apply(&check));
            sandbox.shell("cvc5 check.smt2").answers("unsat", 0);
        }
    }
}

#[test]
fn a_problem_is_printed_with_its_verdict() {
    for (position, text) in UNREALIZABLE.iter().enumerate() {
        for seed in (200 + position) * RENAMINGS + 1..(200 + position) * RENAMINGS + 4 {
            let sandbox = problem(&Renaming::hostile(text, seed).apply(text));
            sandbox.write("again.sl", &sandbox.run("-q --emit sygus2 p.sl").exits(0).stdout);
            sandbox.run("-q again.sl").answers("infeasible", 0);
        }
    }
}

const ODD: &str = "(declare-datatype @TBox ((@box (@item Int))))
    (synth-fun @f ((@x @TBox)) Int ((@S Int)) ((@S Int (2 (+ 2 @S))))) (constraint (= (@f (@box 0)) 1))";

/// All that solvers are told under these options, and the certificate, without comments.
fn said_to_solvers(text: &str, options: &str) -> String {
    let sandbox = problem(&Renaming::new(text, (0..).map(|number| format!("leak{number}"))).apply(text));
    fs::create_dir(sandbox.path("log")).unwrap();
    sandbox.run(&format!("-q --log-smt log --certificate log/c.smt2 {options} p.sl")).exits(0);
    let said = sandbox.shell("cat log/* | sed 's/;.*//'").stdout;
    assert!(!said.contains("leak"), "{said}");
    said
}

#[test]
fn no_name_reaches_a_session_a_synthesis_query_or_a_certificate() {
    // The other engines need no solver for these.
    let said =
        ["", "--engines hull"].map(|options| UNREALIZABLE.map(|text| said_to_solvers(text, options)).concat()).concat();
    assert!(["(declare-datatypes ((s0 0))", "(declare-sort s0 0)", "(echo "].iter().all(|part| said.contains(part)));
    assert!(said_to_solvers(ODD, "--engines sygus").contains("(synth-fun f"));
}

#[test]
fn needs_z3_to_which_no_name_comes_in_horn_clauses() {
    assert!(said_to_solvers(ODD, "--engines horn").contains("(set-logic HORN)"));
}
