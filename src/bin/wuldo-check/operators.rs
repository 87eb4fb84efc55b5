//! The built-in operators and literals, with their sorts. What they mean is left to the solver.

use std::collections::HashMap;
use std::path::Path;

use crate::sexpr::{self, SExpr};
use crate::sort::Sort;
use crate::term::{Term, equal, operation};
use crate::text::listed;

/// Names, arguments and result. `...` repeats what is before it. `T` and `U` are any sorts, `N` is `Int` or `Real`,
/// `V` is a sort of bit-vectors and `F` one of floating-point numbers.
const SIGNATURES: &str = "
    ((true false) () Bool) ((not) (Bool) Bool) ((and or xor =>) (Bool Bool ...) Bool)
    ((= distinct) (T T ...) Bool) ((ite) (Bool T T) T)

    ((+ - *) (N N ...) N) ((- abs) (N) N) ((< <= > >=) (N N ...) Bool) ((/) (Real Real ...) Real)
    ((div) (Int Int ...) Int) ((mod) (Int Int) Int) ((to_int) (Real) Int) ((is_int) (Real) Bool)

    ((bvnot bvneg) (V) V) ((bvand bvor bvxor bvadd bvmul) (V V ...) V) ((bv2nat) (V) Int)
    ((bvnand bvnor bvxnor bvsub bvudiv bvurem bvsdiv bvsrem bvsmod bvshl bvlshr bvashr) (V V) V)
    ((bvult bvule bvugt bvuge bvslt bvsle bvsgt bvsge bvuaddo bvsaddo bvusubo bvssubo bvumulo bvsmulo) (V V) Bool)

    ((select) ((Array T U) T) U) ((store) ((Array T U) T U) (Array T U)) ((const) (U) (Array T U))

    ((str.++) (String String ...) String) ((str.len str.to_code str.to_int) (String) Int)
    ((str.< str.<= str.prefixof str.suffixof str.contains) (String String) Bool) ((str.is_digit) (String) Bool)
    ((str.at) (String Int) String) ((str.substr) (String Int Int) String) ((str.indexof) (String String Int) Int)
    ((str.replace str.replace_all) (String String String) String) ((str.from_code str.from_int) (Int) String)
    ((str.rev str.to_lower str.to_upper) (String) String) ((str.update) (String Int String) String)
    ((str.replace_re str.replace_re_all) (String RegLan String) String) ((str.in_re) (String RegLan) Bool)
    ((str.to_re) (String) RegLan) ((re.none re.all re.allchar) () RegLan) ((re.range) (String String) RegLan)
    ((re.++ re.union re.inter re.diff) (RegLan RegLan ...) RegLan) ((re.comp re.* re.+ re.opt) (RegLan) RegLan)

    ((seq.empty) () (Seq T)) ((seq.unit) (T) (Seq T)) ((seq.++) ((Seq T) (Seq T) ...) (Seq T))
    ((seq.len) ((Seq T)) Int) ((seq.nth) ((Seq T) Int) T) ((seq.at) ((Seq T) Int) (Seq T))
    ((seq.extract) ((Seq T) Int Int) (Seq T)) ((seq.update) ((Seq T) Int (Seq T)) (Seq T))
    ((seq.indexof) ((Seq T) (Seq T) Int) Int) ((seq.replace seq.replace_all) ((Seq T) (Seq T) (Seq T)) (Seq T))
    ((seq.contains seq.prefixof seq.suffixof) ((Seq T) (Seq T)) Bool) ((seq.rev) ((Seq T)) (Seq T))

    ((set.empty) () (Set T)) ((set.singleton) (T) (Set T)) ((set.insert) (T ... (Set T)) (Set T))
    ((set.union set.inter set.minus) ((Set T) (Set T)) (Set T)) ((set.subset) ((Set T) (Set T)) Bool)
    ((set.member) (T (Set T)) Bool) ((set.is_singleton) ((Set T)) Bool) ((set.card) ((Set T)) Int)
    ((set.choose) ((Set T)) T)

    ((bag.empty) () (Bag T)) ((bag) (T Int) (Bag T)) ((bag.count) (T (Bag T)) Int) ((bag.card) ((Bag T)) Int)
    ((bag.union_max bag.union_disjoint bag.inter_min bag.difference_subtract bag.difference_remove)
     ((Bag T) (Bag T)) (Bag T))
    ((bag.member) (T (Bag T)) Bool) ((bag.subbag) ((Bag T) (Bag T)) Bool)

    ((RNE RNA RTP RTN RTZ roundNearestTiesToEven roundNearestTiesToAway roundTowardPositive roundTowardNegative
      roundTowardZero) () RoundingMode)
    ((fp.abs fp.neg) (F) F) ((fp.add fp.sub fp.mul fp.div) (RoundingMode F F) F) ((fp.fma) (RoundingMode F F F) F)
    ((fp.sqrt fp.roundToIntegral) (RoundingMode F) F) ((fp.rem fp.min fp.max) (F F) F) ((fp.to_real) (F) Real)
    ((fp.eq fp.leq fp.lt fp.geq fp.gt) (F F ...) Bool)
    ((fp.isNormal fp.isSubnormal fp.isZero fp.isInfinite fp.isNaN fp.isNegative fp.isPositive) (F) Bool)";

/// Older and newer names, and one of the SemGuS parser.
fn standard_name(name: &str) -> &str {
    match name {
        "str.to.int" => "str.to_int",
        "int.to.str" => "str.from_int",
        "str.in.re" => "str.in_re",
        "str.to.re" => "str.to_re",
        "re.nostr" => "re.none",
        "implies" => "=>",
        "bv2int" | "ubv_to_int" => "bv2nat",
        "int_to_bv" => "int2bv",
        "bvshr" => "bvlshr",
        _ => name,
    }
}

/// A numeral, a decimal or a bit-vector.
pub fn number(text: &str) -> Option<Term> {
    let sort = match text.split_at_checked(2) {
        _ if !sexpr::is_number(text) => return None,
        Some(("#x", digits)) => Sort::BitVec(4 * digits.len()),
        Some(("#b", digits)) => Sort::BitVec(digits.len()),
        _ if text.contains('.') => Sort::Real,
        _ => Sort::Int,
    };
    Some(operation(text, &[], sort))
}

pub fn integer(value: usize) -> Term {
    operation(&value.to_string(), &[], Sort::Int)
}

pub fn string(points: &[u32]) -> Term {
    let escaped: String = points.iter().map(|point| format!("\\u{{{point:x}}}")).collect();
    operation(&format!("\"{escaped}\""), &[], Sort::named("String"))
}

/// Those of a string literal.
pub fn characters(literal: Term) -> Option<Vec<u32>> {
    let escapes = literal.operator().strip_prefix('"')?.strip_suffix('"')?.split_terminator('}');
    escapes.map(|escape| u32::from_str_radix(escape.strip_prefix("\\u{")?, 16).ok()).collect()
}

/// The term as one of the sort, if it is one, or is an integer where a real is wanted.
pub fn promoted(term: Term, sort: &Sort) -> Option<Term> {
    match (term.operator(), &term.args[..]) {
        _ if term.sort == *sort => Some(term),
        _ if (&term.sort, sort) != (&Sort::Int, &Sort::Real) => None,
        (digits, []) if sexpr::is_number(digits) => number(&format!("{digits}.0")),
        ("-", &[inner]) => Some(apply("-", &[promoted(inner, sort)?])),
        _ => Some(operation("to_real", &[term], Sort::Real)),
    }
}

/// For arguments that are known to fit.
pub fn apply(name: &str, args: &[Term]) -> Term {
    built_in(name, &[], args, None).expect("the arguments fit")
}

/// `name`, `(_ name indices...)` or `(as name range)` on the arguments, if it is built in and they fit.
pub fn built_in(name: &str, indices: &[usize], args: &[Term], range: Option<&Sort>) -> Option<Term> {
    let name = standard_name(name);
    let widths: Option<Vec<usize>> = args.iter().map(|arg| arg.sort.width()).collect();
    let plain = |sort: Sort| Some(operation(name, args, sort));
    match (name, args, widths.as_deref()) {
        _ if !indices.is_empty() => indexed(name, indices, args),
        (_, [], _) if let Some(magnitude) = name.strip_prefix('-').and_then(number) => {
            built_in("-", &[], &[magnitude], None)
        }
        ("just", &[only], _) => Some(only),
        ("and" | "or", &[only], _) if only.sort == Sort::Bool => Some(only),
        ("+" | "*", &[only], _) if only.sort.is_number() => Some(only),
        ("to_real", &[only], _) => promoted(only, &Sort::Real),
        ("concat", _, Some(widths @ [_, _, ..])) => plain(Sort::BitVec(widths.iter().sum())),
        ("bvcomp", _, Some([left, right])) if left == right => plain(Sort::BitVec(1)),
        ("fp", _, Some(&[1, exponent, fraction])) => plain(Sort::Float(exponent, fraction + 1)),
        _ => TABLE.with(|table| table.get(name)?.iter().find_map(|it| by_signature(name, it, args, range))),
    }
    .filter(|term| term.sort.width().is_none_or(|width| (1..=sexpr::MAX_NUMERAL).contains(&width)))
}

fn indexed(name: &str, indices: &[usize], args: &[Term]) -> Option<Term> {
    let head = listed(["_".to_owned(), name.to_owned()].into_iter().chain(indices.iter().map(usize::to_string)));
    let sorts: Vec<&Sort> = args.iter().map(|arg| &arg.sort).collect();
    let is_rounded = sorts.len() == 2 && sorts[0].name() == "RoundingMode";
    let is_language = sorts.len() == 1 && sorts[0].name() == "RegLan";
    let sort = match (name, indices, &sorts[..]) {
        (_, &[width], []) if name.strip_prefix("bv").and_then(number).is_some_and(|it| it.sort == Sort::Int) => {
            Sort::BitVec(width)
        }
        ("extract", &[high, low], [Sort::BitVec(width)]) if low <= high && high < *width => {
            Sort::BitVec(high - low + 1)
        }
        ("zero_extend" | "sign_extend", [more], [Sort::BitVec(width)]) => Sort::BitVec(width + more),
        ("repeat", [times], [Sort::BitVec(width)]) => Sort::BitVec(width * times),
        ("rotate_left" | "rotate_right", [_], [Sort::BitVec(width)]) | ("int2bv", [width], [Sort::Int]) => {
            Sort::BitVec(*width)
        }
        ("divisible", &[divisor], [Sort::Int]) if divisor > 0 => {
            return Some(equal(&[apply("mod", &[args[0], integer(divisor)])], &[integer(0)]));
        }
        ("re.^", &[times], _) => return indexed("re.loop", &[times, times], args),
        // cvc5 1.0 gets these two wrong around a star.
        ("re.loop", [0, 0], _) if is_language => return Some(apply("str.to_re", &[string(&[])])),
        ("re.loop", [least, most], _) if is_language && least > most => return Some(apply("re.none", &[])),
        ("re.loop", [_, _], _) if is_language => sorts[0].clone(),
        ("to_fp", [_, _], [_, Sort::Int]) => {
            return indexed(name, indices, &[args[0], promoted(args[1], &Sort::Real)?]);
        }
        ("+zero" | "-zero" | "+oo" | "-oo" | "NaN", &[exponent, significand], []) => Sort::Float(exponent, significand),
        ("to_fp", &[exponent, significand], [Sort::BitVec(width)]) if *width == exponent + significand => {
            Sort::Float(exponent, significand)
        }
        ("to_fp", &[exponent, significand], [_, Sort::Real | Sort::Float(..) | Sort::BitVec(_)])
        | ("to_fp_unsigned", &[exponent, significand], [_, Sort::BitVec(_)])
            if is_rounded =>
        {
            Sort::Float(exponent, significand)
        }
        ("fp.to_ubv" | "fp.to_sbv", &[width], [_, Sort::Float(..)]) if is_rounded => Sort::BitVec(width),
        _ => return None,
    };
    Some(operation(&head, args, sort))
}

/// The sorts of the arguments and of the result, with letters in them.
type Signature = (Vec<Sort>, Sort);

thread_local!(static TABLE: HashMap<String, Vec<Signature>> = table().ok().expect("the table is well-formed"));

fn table() -> crate::Result<HashMap<String, Vec<Signature>>> {
    fn pattern(expr: &SExpr) -> Sort {
        let (name, args) = expr.form().unwrap_or_default();
        if args.is_empty() {
            Sort::named(name)
        } else {
            Sort::Named(name.to_owned(), args.iter().map(pattern).collect())
        }
    }
    let mut table: HashMap<String, Vec<Signature>> = HashMap::new();
    for row in sexpr::parse(Path::new(""), SIGNATURES)? {
        let [names, args, result] = row.items()?;
        for name in names.list()? {
            let signature = (args.list()?.iter().map(pattern).collect(), pattern(result));
            table.entry(name.symbol()?.to_owned()).or_default().push(signature);
        }
    }
    Ok(table)
}

/// Guesses what the letters stand for, and then checks each argument against that.
fn by_signature(name: &str, (domain, result): &Signature, args: &[Term], range: Option<&Sort>) -> Option<Term> {
    let mut domain: Vec<&Sort> = domain.iter().collect();
    if let Some(at) = domain.iter().position(|pattern| pattern.name() == "...") {
        let more = vec![domain[at - 1]; (args.len() + 1).checked_sub(domain.len())?];
        domain.splice(at..=at, more);
    }
    if domain.len() != args.len() {
        return None;
    }
    let mut letters = HashMap::new();
    let known = domain.iter().copied().zip(args.iter().map(|arg| &arg.sort)).chain(range.map(|range| (result, range)));
    known.for_each(|(pattern, sort)| guess(pattern, sort, &mut letters));
    let fitted = args.iter().zip(domain).map(|(arg, pattern)| promoted(arg, &filled(pattern, &letters)?));
    let (args, sort) = (fitted.collect::<Option<Vec<_>>>()?, filled(result, &letters)?);
    let needs_sort = name == "const" || name.ends_with(".empty");
    Some(operation(&if needs_sort { format!("(as {name} {sort})") } else { name.to_owned() }, &args, sort))
}

fn guess<'s>(pattern: &'s Sort, sort: &'s Sort, letters: &mut HashMap<&'s str, &'s Sort>) {
    match (pattern, sort) {
        (Sort::Named(_, patterns), Sort::Named(_, sorts)) if !patterns.is_empty() => {
            patterns.iter().zip(sorts).for_each(|(pattern, sort)| guess(pattern, sort, letters));
        }
        _ if *sort == Sort::Real || !letters.contains_key(pattern.name()) => drop(letters.insert(pattern.name(), sort)),
        _ => {}
    }
}

fn filled(pattern: &Sort, letters: &HashMap<&str, &Sort>) -> Option<Sort> {
    let Sort::Named(name, args) = pattern else { return Some(pattern.clone()) };
    match (name.as_str(), letters.get(name.as_str())) {
        ("T" | "U", Some(&sort))
        | ("N", Some(&sort @ (Sort::Int | Sort::Real)))
        | ("V", Some(&sort @ Sort::BitVec(_)))
        | ("F", Some(&sort @ Sort::Float(..))) => Some(sort.clone()),
        ("T" | "U" | "N" | "V" | "F", _) => None,
        _ => Some(Sort::Named(name.clone(), args.iter().map(|arg| filled(arg, letters)).collect::<Option<_>>()?)),
    }
}
