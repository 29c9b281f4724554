//! Byte order.

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Little,
    Big,
}

impl Order {
    /// The unsigned number in up to eight `bytes`.
    #[inline(always)]
    pub fn number(self, bytes: &[u8]) -> u64 {
        let shift_in = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        match self {
            Self::Little => bytes.iter().rev().fold(0, shift_in),
            Self::Big => bytes.iter().fold(0, shift_in),
        }
    }

    /// That of `len` bytes at `offset`, or zero past the end.
    pub fn field(self, bytes: &[u8], offset: usize, len: usize) -> u64 {
        bytes.get(offset..offset + len).map_or(0, |bytes| self.number(bytes))
    }
}
