//! The chunk structure that WAV and AIFF share.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};

use super::{ReadError, damaged};

/// No real file has this many chunks before its audio.
const MAX_CHUNKS: usize = 10_000;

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
}

#[derive(Clone, Copy)]
pub struct Chunk {
    pub id: [u8; 4],
    pub start: u64,
    pub len: u64,
}

pub struct Chunks {
    pub file: BufReader<File>,
    pub file_len: u64,
    order: Order,
    next: u64,
    count: usize,
}

impl Chunks {
    /// Starts after the 12 bytes that name the form.
    pub fn new(file: BufReader<File>, order: Order) -> Result<Self, ReadError> {
        Ok(Self { file_len: file.get_ref().metadata()?.len(), file, order, next: 12, count: 0 })
    }

    pub fn next(&mut self) -> Result<Option<Chunk>, ReadError> {
        if self.next.saturating_add(8) > self.file_len {
            return Ok(None);
        }
        self.count += 1;
        if self.count > MAX_CHUNKS {
            return Err(damaged(format!("there is no audio in its first {MAX_CHUNKS} chunks")));
        }
        let header: [u8; 8] = self.head(Chunk { id: [0; 4], start: self.next, len: 8 })?;
        let id = [header[0], header[1], header[2], header[3]];
        let chunk = Chunk { id, start: self.next + 8, len: self.order.number(&header[4..]) };
        self.next = chunk.start + chunk.len.next_multiple_of(2);
        Ok(Some(chunk))
    }

    /// The first `N` bytes of `chunk`, padded with zeros if it is shorter.
    pub fn head<const N: usize>(&mut self, chunk: Chunk) -> Result<[u8; N], ReadError> {
        let mut bytes = [0; N];
        self.file.seek(SeekFrom::Start(chunk.start))?;
        self.file.read_exact(&mut bytes[..chunk.len.min(N as u64) as usize])?;
        Ok(bytes)
    }
}
