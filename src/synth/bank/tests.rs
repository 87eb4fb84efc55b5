use super::*;
use crate::budget::Budget;

/// The candidate, `1`, and the sum of two terms.
fn rules() -> [Rule; 3] {
    [(1, vec![0]), (0, vec![]), (0, vec![0, 0])].map(|(nonterminal, children)| Rule { nonterminal, children })
}

/// Sums modulo `modulus`, stopping at a candidate that is `wanted`. Records the candidates.
fn judge(modulus: u32, wanted: u32, candidates: &mut Vec<u32>) -> impl Judge {
    move |bank: &Bank, rule: usize, children: &[Entry], signature: &mut Vec<ValueId>| {
        let sum = children.iter().map(|&child| bank.signature(child)[0]).sum::<u32>().max(u32::from(rule == 1));
        if rule > 0 {
            signature.push(sum % modulus);
            return Fate::Keep;
        }
        candidates.push(sum);
        if sum == wanted { Fate::Stop } else { Fate::Drop }
    }
}

#[test]
fn each_signature_comes_once_and_in_order_of_size() {
    for (wanted, terms, ending, expected) in [
        (9, 1_000, Ending::Saturated, vec![1, 2, 3, 0]),
        (3, 1_000, Ending::Stopped, vec![1, 2, 3]),
        (9, 5, Ending::Cut, vec![1, 2]),
    ] {
        let mut candidates = Vec::new();
        let (_, actual) =
            Bank::fill(&rules(), Limits::complete(terms), &Budget::default(), judge(4, wanted, &mut candidates));
        assert_eq!((actual, candidates), (ending, expected));
    }
}
