//! A stretch of a file, read as if it were the whole.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use symphonia::core::io::MediaSource;

pub struct Slice {
    path: PathBuf,
    file: File,
    range: Range<u64>,
    /// From the start of the range. It is shared, since a demuxer takes the slice for itself.
    position: Arc<AtomicU64>,
    /// Bytes that are read in place of those from a position on.
    patch: (u64, Vec<u8>),
}

/// How far a [`Slice`] has been read.
pub struct ReadPosition(Arc<AtomicU64>, u64);

impl ReadPosition {
    pub fn share(&self) -> f64 {
        (self.0.load(Ordering::Relaxed) as f64 / self.1.max(1) as f64).min(1.0)
    }
}

impl Slice {
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        Ok(Self {
            path: path.into(),
            range: 0..file.metadata()?.len(),
            file,
            position: Arc::default(),
            patch: Default::default(),
        })
    }

    pub fn len(&self) -> u64 {
        self.range.end - self.range.start
    }

    /// As much of `range` as there is, with a position of its own.
    pub fn part(&self, range: Range<u64>) -> io::Result<Self> {
        let place = |offset: u64| self.range.start + offset.min(self.len());
        let mut part = Self {
            range: place(range.start)..place(range.end.max(range.start)),
            ..Self::open(&self.path)?
        };
        part.rewind()?;
        Ok(part)
    }

    /// With `bytes` in place of those from `start` on. Its parts are without them.
    pub fn patched(self, start: u64, bytes: Vec<u8>) -> Self {
        Self { patch: (start, bytes), ..self }
    }

    /// Up to `len` bytes from `start`.
    pub fn read_at(&mut self, start: u64, len: usize) -> io::Result<Vec<u8>> {
        let mut bytes =
            Vec::with_capacity(self.len().saturating_sub(start).min(len as u64) as usize);
        self.seek(SeekFrom::Start(start))?;
        self.take(len as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    pub fn progress(&self) -> ReadPosition {
        ReadPosition(self.position.clone(), self.len())
    }
}

impl Read for Slice {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.len().saturating_sub(self.position.load(Ordering::Relaxed));
        let len = left.min(buffer.len() as u64) as usize;
        let read = self.file.read(&mut buffer[..len])?;
        let start = self.position.fetch_add(read as u64, Ordering::Relaxed);
        for (position, &byte) in (self.patch.0..).zip(&self.patch.1) {
            if (start..start + read as u64).contains(&position) {
                buffer[(position - start) as usize] = byte;
            }
        }
        Ok(read)
    }
}

impl Seek for Slice {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(offset) => self.len().checked_add_signed(offset),
            SeekFrom::Current(offset) => {
                self.position.load(Ordering::Relaxed).checked_add_signed(offset)
            }
        };
        let position = position.ok_or(io::ErrorKind::InvalidInput)?;
        self.file.seek(SeekFrom::Start(self.range.start + position.min(self.len())))?;
        self.position.store(position, Ordering::Relaxed);
        Ok(position)
    }
}

impl MediaSource for Slice {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.len())
    }
}
