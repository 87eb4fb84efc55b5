//! Built-in sorts and operators that are defined by others, so that engines and solvers need not know them.
//!
//! A tuple is a datatype with one constructor. A function is a datatype around an array. `bvuaddo` is a macro.

use std::sync::Arc;

use itertools::Itertools;

use super::{BitVec, Constructor, Function, FunctionKind, IBig, Op, Sort, Term, UBig, Value, spelt};

const FUNCTION: &str = "(-> ";

impl Sort {
    pub fn tuple(fields: &[Sort]) -> Sort {
        let text =
            if fields.is_empty() { "UnitTuple".to_owned() } else { format!("(Tuple {})", fields.iter().join(" ")) };
        Sort::Named(spelt(&text).into())
    }

    /// Functions of one argument. Those of more are curried.
    pub fn function(argument: &Sort, result: &Sort) -> Sort {
        let rest = result.spelling().and_then(|text| text.strip_prefix(FUNCTION));
        let rest = rest.map_or_else(|| format!("{result})"), str::to_owned);
        Sort::Named(spelt(&format!("{FUNCTION}{argument} {rest}")).into())
    }

    pub fn is_function(&self) -> bool {
        self.spelling().is_some_and(|text| text.starts_with(FUNCTION))
    }
}

impl Constructor {
    pub fn of_tuple(fields: &[Sort]) -> Constructor {
        let named = fields.iter().enumerate().map(|(index, sort)| (format!("(_ tuple.select {index})"), sort.clone()));
        let name = if fields.is_empty() { "tuple.unit" } else { "tuple" };
        Constructor::made_by(Function::built_in, name, name, &named.collect_vec(), &Sort::tuple(fields))
    }

    pub fn of_function(argument: &Sort, result: &Sort) -> Constructor {
        let table = ("table".to_owned(), Sort::array(argument.clone(), result.clone()));
        Constructor::made_by(Function::built_in, "function", "function", &[table], &Sort::function(argument, result))
    }
}

impl Function {
    /// The macro that is written `spelling` on arguments of these sorts, if `body` gives it a meaning.
    pub fn built_in_macro(
        spelling: &str,
        domain: &[Sort],
        body: impl FnOnce(&[Term]) -> Option<Term>,
    ) -> Option<Arc<Function>> {
        let params = domain.iter().map(|sort| Term::fresh("x", sort.clone())).collect_vec();
        let body = body(&params)?;
        Some(Function::built_in(spelling, domain.to_vec(), body.sort().clone(), FunctionKind::Defined { params, body }))
    }

    /// The macro that applies a function to one argument for each of `levels`: the constructors of its sort, of the
    /// sort of its result, and so on. `None` if one is no constructor of functions.
    pub fn application(levels: &[Constructor]) -> Option<Arc<Function>> {
        let mut domain = vec![levels.first()?.function.range.clone()];
        for Constructor { function, .. } in levels {
            let ([Sort::Array(parts)], true) = (&function.domain[..], function.range.is_function()) else {
                return None;
            };
            domain.push(parts.0.clone());
        }
        let entry = |function: Term, (level, arg): (&Constructor, &Term)| {
            level.selectors[0].call([function]).binary(Op::Select, arg)
        };
        Function::built_in_macro("", &domain, |params| {
            Some(levels.iter().zip(&params[1..]).fold(params[0].clone(), entry))
        })
    }

    /// The operator of SMT-LIB 2.7 or cvc5 on bit-vectors of that width, by those that every solver has.
    pub fn on_bit_vectors(name: &str, width: u32) -> Option<Arc<Function>> {
        let word = Sort::BitVec(width);
        let domain = match name {
            "bvnego" | "bvredor" | "bvredand" | "sbv_to_int" => vec![word],
            "bvite" => vec![Sort::BitVec(1), word.clone(), word],
            _ => vec![word; 2],
        };
        Function::built_in_macro(name, &domain, |params| bit_vector_meaning(name, width, params))
    }
}

impl Term {
    /// Whether it is a value of a function sort that a `lambda` gives.
    pub fn is_lambda(&self) -> bool {
        matches!(self.args(), [table] if matches!(table.op(), Op::Lambda(_)))
            && self.sort().is_function()
            && self.callee().is_some_and(|callee| matches!(callee.kind, FunctionKind::Constructor))
    }

    /// Such a value, if it depends on nothing.
    pub fn lambda_value(&self) -> Option<Value> {
        let is_closed = self.is_lambda() && !self.has_uninterpreted() && self.free_variables().is_empty();
        is_closed.then(|| Some(Value::Data(self.callee()?.clone(), [Value::Opaque(self.args()[0].clone())].into())))?
    }
}

fn bit_vector_meaning(name: &str, width: u32, params: &[Term]) -> Option<Term> {
    let (x, y) = (&params[0], params.last()?);
    let literal = |bits: BitVec| Term::constant(Value::BitVec(bits));
    let [zero, least] = [UBig::ZERO, UBig::ONE << (width as usize - 1)].map(|bits| literal(BitVec::new(width, bits)));
    let ones = literal(BitVec::ones(width));
    let bit = |truth: Term| truth.ite(&literal(BitVec::ones(1)), &literal(BitVec::new(1, 0u8)));
    // An operation overflows if it gives another result on wider words.
    let overflows = |op: Op, extension: Op| {
        let wide = |term: &Term| Term::app(extension.clone(), [term.clone()]);
        wide(&x.binary(op.clone(), y)).binary(Op::Distinct, &wide(x).binary(op, &wide(y)))
    };
    Some(match name {
        "bvnego" => x.equals(&least),
        "bvuaddo" => overflows(Op::BvAdd, Op::ZeroExtend(1)),
        "bvsaddo" => overflows(Op::BvAdd, Op::SignExtend(1)),
        "bvusubo" => x.binary(Op::BvUlt, y),
        "bvssubo" => overflows(Op::BvSub, Op::SignExtend(1)),
        "bvumulo" => overflows(Op::BvMul, Op::ZeroExtend(width)),
        "bvsmulo" => overflows(Op::BvMul, Op::SignExtend(width)),
        "bvsdivo" => Term::and([x.equals(&least), y.equals(&ones)]),
        "sbv_to_int" => {
            let unsigned = Term::app(Op::BvToNat, [x.clone()]);
            x.binary(Op::BvSlt, &zero)
                .ite(&unsigned.binary(Op::Sub, &Term::int(IBig::ONE << width as usize)), &unsigned)
        }
        "bvredor" => bit(x.binary(Op::Distinct, &zero)),
        "bvredand" => bit(x.equals(&ones)),
        "bvultbv" => bit(x.binary(Op::BvUlt, y)),
        "bvsltbv" => bit(x.binary(Op::BvSlt, y)),
        "bvite" => x.equals(&literal(BitVec::ones(1))).ite(&params[1], y),
        _ => return None,
    })
}
