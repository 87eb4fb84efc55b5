use itertools::Itertools;

use super::*;
use crate::term::{Op, Sort, Value};

fn text(text: &str) -> Term {
    Term::constant(Value::text(text))
}

fn labelled(string: &str, is_matched: bool) -> Labelled {
    (string.chars().map(u32::from).collect(), is_matched)
}

fn matches(pattern: &Term, string: &str) -> bool {
    text(string).binary(Op::StrInRe, pattern).value() == Some(Value::Bool(true))
}

#[test]
fn spans_agree_with_evaluation() {
    let leaves = [Op::ReNone, Op::ReAll, Op::ReAllChar].map(|op| Term::app(op, []));
    let words = ["", "a", "ab"].map(|it| Term::app(Op::StrToRe, [text(it)]));
    let mut patterns = [&leaves[..], &words, &[text("b").binary(Op::ReRange, &text("c"))]].concat();
    let unary = [Op::ReComp, Op::ReOpt, Op::ReStar, Op::RePlus, Op::ReLoop(2, 3)];
    let binary = [Op::ReConcat, Op::ReUnion, Op::ReInter, Op::ReDiff];
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..150 {
        let [this, that] = [(); 2].map(|()| rng.choice(&patterns).unwrap().clone());
        patterns.push(this.binary(rng.choice(&binary).unwrap().clone(), &that));
        patterns.push(Term::app(rng.choice(&unary).unwrap().clone(), [this]));
    }
    let strings = ["", "a", "ab", "aaaa", "abab", "cab"];
    for pattern in patterns {
        let mut subjects = Subjects::new(&strings.map(|string| labelled(string, matches(&pattern, string))));
        let spans = subjects.spans(&pattern, &[]).unwrap();
        let ends = subjects.after(&subjects.beginnings(), &spans);
        assert!(ends.is_some_and(|ends| subjects.are_separated(&ends)), "{pattern}");
    }
}

#[test]
fn a_concatenation_is_found_that_is_too_long_to_enumerate() {
    let [left, right] = [0, 1].map(|position| Term::hole(position, Sort::RegLan));
    let range = |low: &str, high: &str| text(low).binary(Op::ReRange, &text(high));
    let meanings = vec![
        left.clone(),
        range("0", "9"),
        range("a", "z"),
        range("/", "/"),
        Term::app(Op::ReStar, [left.clone()]),
        left.binary(Op::ReUnion, &right),
        left.binary(Op::ReConcat, &right),
    ];
    let rule = |(position, meaning): (usize, &Term)| Rule {
        nonterminal: usize::from(position == 0),
        children: vec![0; meaning.free_variables().len()],
    };
    let patterns = Patterns { rules: meanings.iter().enumerate().map(rule).collect(), meanings };
    let good = ["12/may/98", "07/jan/20"];
    let bad = ["1/may/98", "123/may/98", "12/ma/98", "12/mayo/98", "12/may/9", "12/may/987", "12may/98", "12/may98"];
    let examples = good.iter().map(|it| labelled(it, true)).chain(bad.iter().map(|it| labelled(it, false)));
    let found = patterns.separating(&examples.collect_vec(), 1, &Budget::default()).expect("there is one");
    let pattern = found.build(&|rule, children: Vec<Term>| {
        patterns.meanings[rule].instantiate(&[left.clone(), right.clone()][..children.len()], &children)
    });
    assert!(good.iter().all(|it| matches(&pattern, it)) && !bad.iter().any(|it| matches(&pattern, it)), "{pattern}");
}
