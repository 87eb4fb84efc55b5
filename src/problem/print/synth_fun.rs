//! A `synth-fun`, with its grammar in a form that cvc5 accepts.

use itertools::Itertools;

use super::Writer;
use crate::problem::{Grammar, Operand, Production, SynthFun};
use crate::term::{Function, Naming, OrderedMap, Sort, Term};

const LINE_WIDTH: usize = 100;

/// A nonterminal as a variable, with its right-hand sides.
struct Rules {
    symbol: Term,
    any_constant: bool,
    terms: Vec<Term>,
}

impl<N: Naming> Writer<'_, N> {
    pub(super) fn synth_fun(&mut self, target: &SynthFun) -> String {
        let rules = target.grammar.as_ref().map(|grammar| self.rules(grammar)).unwrap_or_default();
        let originals = target.params.iter().chain(rules.iter().map(|rules| &rules.symbol)).cloned().collect_vec();
        let terms = rules.iter().flat_map(|rules| rules.terms.clone()).collect_vec();
        let locals = (self.name_locals)(&mut self.out.printer, &originals, &terms);
        let (params, symbols) = locals.split_at(target.params.len());
        let renaming = originals.into_iter().zip(locals.iter().cloned()).collect();
        let printer = &mut self.out.printer;
        let head = format!("(synth-fun {}", printer.signature(&target.function, params));
        if rules.is_empty() {
            return head + ")";
        }
        let declarations = fill("  (", symbols.iter().map(|symbol| format!("({})", printer.sorted(symbol))).collect());
        let mut groups = rules.iter().zip(symbols).map(|(rules, symbol)| {
            let constant = rules.any_constant.then(|| format!("(Constant {})", printer.sort(symbol.sort())));
            let start = format!("   ({} (", printer.sorted(symbol));
            let terms = rules.terms.iter().map(|term| printer.tree(&term.substitute(&renaming)));
            fill(&start, terms.chain(constant).collect()) + "))"
        });
        format!("{head}\n{declarations})\n  ({}))", groups.join("\n").trim_start())
    }

    /// The grammar without what derives no finite term, on which cvc5 crashes. Empty if that is all of it.
    fn rules(&mut self, grammar: &Grammar) -> Vec<Rules> {
        let productive = grammar.productive();
        if !productive[0] {
            return Vec::new();
        }
        let symbols = grammar.nonterminals.iter().map(|each| Term::fresh(&each.name, each.sort.clone())).collect_vec();
        let mut constants: OrderedMap<Sort, Term> = OrderedMap::default();
        let mut all = Vec::new();
        for (index, nonterminal) in grammar.nonterminals.iter().enumerate().filter(|(index, _)| productive[*index]) {
            let mut rules = Rules { symbol: symbols[index].clone(), any_constant: false, terms: Vec::new() };
            for production in &nonterminal.productions {
                if production.is_any_constant() {
                    rules.any_constant = true;
                } else if production.nonterminals().all(|operand| productive[operand]) {
                    let operands = production.operands.iter().map(|operand| match operand {
                        Operand::Nonterminal(index) => symbols[*index].clone(),
                        Operand::Constant(sort) => {
                            constants.entry(sort.clone()).or_insert_with(|| Term::fresh("Const", sort.clone())).clone()
                        }
                    });
                    let holes = grammar.holes(production);
                    let template = self.without_binders(production, &holes);
                    rules.terms.push(template.instantiate(&holes, &operands.collect_vec()));
                }
            }
            all.push(rules);
        }
        all.extend(constants.into_values().map(|symbol| Rules { symbol, any_constant: true, terms: Vec::new() }));
        all
    }

    /// The template, or the call of a new macro that holds it.
    fn without_binders(&mut self, production: &Production, holes: &[Term]) -> Term {
        let template = &production.template;
        let called = if template.subterms().iter().all(|term| term.op().bound().is_empty()) {
            template.clone()
        } else {
            let args = holes.iter().cloned().chain(template.free_variables()).unique().collect_vec();
            let params = Term::fresh_copies(&args);
            let helper = Function::defined("production", params.clone(), template.instantiate(&args, &params));
            self.out.productions.insert(helper.clone());
            helper.call(args)
        };
        // Expanding would make one choice into several, so even an open macro is defined.
        called.callees().iter().for_each(|callee| self.introduce(callee));
        called
    }
}

/// `start` and then the items, in lines that are aligned under the first item.
fn fill(start: &str, items: Vec<String>) -> String {
    let (mut text, mut column) = (start.to_owned(), start.len());
    for (position, item) in items.iter().enumerate() {
        if position > 0 && column + item.len() >= LINE_WIDTH {
            text.extend(["\n", &" ".repeat(start.len())]);
            column = start.len();
        } else if position > 0 {
            text.push(' ');
            column += 1;
        }
        text.push_str(item);
        column += item.len();
    }
    text
}
