//! Tells what each byte of some s-expressions is, as they arrive. It refuses nothing and needs no lookahead, which suits
//! text that is only cut up and passed on: a solver's replies, and what the wrapper relays. Files go through `read`.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Blank,
    /// From the `;` to just before the end of the line.
    Comment,
    Open,
    Close,
    /// The first byte of a symbol, keyword or number.
    WordStart,
    Word,
    /// The mark that opens a string or a quoted symbol. `"a""b"` is two of them with nothing between.
    QuotationStart,
    Quotation,
}

#[derive(Clone, Copy, Default)]
pub struct Scanner {
    inside: Inside,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Inside {
    #[default]
    Nothing,
    Word,
    Comment,
    /// With the byte that ends it.
    Quotation(u8),
}

impl Scanner {
    pub fn step(&mut self, byte: u8) -> Role {
        let role;
        (role, self.inside) = match (self.inside, byte) {
            (Inside::Quotation(end), _) if byte == end => (Role::Quotation, Inside::Nothing),
            (Inside::Quotation(_), _) => (Role::Quotation, self.inside),
            (_, b'\n') => (Role::Blank, Inside::Nothing),
            (Inside::Comment, _) | (_, b';') => (Role::Comment, Inside::Comment),
            (_, b'(') => (Role::Open, Inside::Nothing),
            (_, b')') => (Role::Close, Inside::Nothing),
            (_, b'"' | b'|') => (Role::QuotationStart, Inside::Quotation(byte)),
            _ if byte.is_ascii_whitespace() => (Role::Blank, Inside::Nothing),
            (Inside::Word, _) => (Role::Word, Inside::Word),
            (Inside::Nothing, _) => (Role::WordStart, Inside::Word),
        };
        role
    }

    pub fn is_in_quotation(&self) -> bool {
        matches!(self.inside, Inside::Quotation(_))
    }
}
