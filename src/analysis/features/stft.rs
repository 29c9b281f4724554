//! The transform that onset strength and percussive separation share.

use std::ops::Range;
use std::sync::LazyLock;

use crate::dsp::fft::{Complex, Fft};
use crate::dsp::series::Series;
use crate::dsp::window;

pub const SIZE: usize = 2048;
pub const HOP: usize = 512;
pub const BINS: usize = SIZE / 2 + 1;

pub static WINDOW: LazyLock<Vec<f32>> = LazyLock::new(|| window::hann(SIZE));

pub struct Frame<'a> {
    pub bins: &'a [Complex],
    pub powers: &'a [f32],
}

/// Hann frames; frame `n` is centred on sample `n * HOP`.
pub struct Stft {
    fft: Fft,
    powers: Vec<f32>,
    next: usize,
}

impl Stft {
    pub fn new() -> Self {
        Self { fft: Fft::new(SIZE), powers: vec![0.0; BINS], next: 0 }
    }

    pub fn next_frame(&mut self, audio: &Series<f32>, finished: bool) -> Option<Frame<'_>> {
        let centre = self.next * HOP;
        if centre + if finished { 0 } else { SIZE / 2 } > audio.end() {
            return None;
        }
        self.next += 1;
        Some(self.frame_at(audio, centre as isize, 0..audio.end()))
    }

    /// The frame about `centre`, with silence outside `within`.
    pub fn frame_at(
        &mut self,
        audio: &Series<f32>,
        centre: isize,
        within: Range<usize>,
    ) -> Frame<'_> {
        audio.copy_padded(centre - SIZE as isize / 2, within, &mut self.fft.time);
        window::apply(&WINDOW, &mut self.fft.time);
        self.fft.forward();
        self.fft.powers(&mut self.powers);
        Frame { bins: &self.fft.bins, powers: &self.powers }
    }
}
