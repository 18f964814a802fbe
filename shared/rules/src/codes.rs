//! Lists of codes, with a quick test for membership.

/// A list of codes.
#[derive(Debug, Clone, Default)]
pub struct CodeSet {
    /// A bit for each code of one ASCII character.
    single: u128,
    /// Whether the empty text is among them.
    blank: bool,
    /// Codes of two to seven bytes, packed and sorted.
    short: Vec<u64>,
    all: Vec<String>,
}

#[inline]
fn pack(code: &[u8]) -> u64 {
    code.iter().fold(1, |packed, &byte| packed << 8 | u64::from(byte))
}

impl CodeSet {
    /// The set of `codes`.
    pub fn new(codes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let mut set = Self { all: codes.into_iter().map(Into::into).collect(), ..Self::default() };
        for code in &set.all {
            match code.as_bytes() {
                [] => set.blank = true,
                [byte] => set.single |= 1 << byte,
                short if short.len() < 8 => set.short.push(pack(short)),
                _ => {}
            }
        }
        set.short.sort_unstable();
        set
    }

    /// Whether `code` is in the list.
    #[inline]
    pub fn contains(&self, code: &str) -> bool {
        match code.as_bytes() {
            [] => self.blank,
            [byte] => self.single >> (byte & 0x7F) & 1 == 1,
            short if short.len() < 8 && self.short.len() <= 8 => self.short.contains(&pack(short)),
            short if short.len() < 8 => self.short.binary_search(&pack(short)).is_ok(),
            _ => self.all.iter().any(|known| known == code),
        }
    }

    /// The codes, in the spec's order.
    pub fn codes(&self) -> &[String] {
        &self.all
    }

    /// The list as a finding's `expected`.
    pub fn describe(&self) -> String {
        const SHOWN: usize = 24;
        let shown = self.all[..self.all.len().min(SHOWN)].join(" ");
        match self.all.len() {
            1 => shown,
            n if n <= SHOWN => format!("one of {shown}"),
            n => format!("one of {shown} and {} more (see `edrelay formats`)", n - SHOWN),
        }
    }
}
