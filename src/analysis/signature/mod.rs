//! A small description of a sound's timbre, and how unlike two of them are. Level and padding play no part.

mod meter;

pub use meter::SignatureMeter;

use crate::dsp::simd;

const BANDS: usize = 39;
/// The cepstrum's first coefficients hold a spectrum's broad shape, and the rest its fine structure.
const BROAD: usize = 13;
const FINE: usize = BANDS - 1 - BROAD;
const SLICES: usize = 14;
/// Those under 3.2 kHz, which every sample rate and codec keeps.
const LOW_BANDS: usize = 24;

/// The parts of a signature in their order, each with its length and its weight. The weights were fitted to
/// listeners' ratings from the studies up to 2010, but for the last, which keeps one drum's layers together.
pub const TERMS: [(usize, f32); 7] = [
    // The loudness envelope, in slices from the onset.
    (SLICES, 2.2),
    // The broad cepstrum: its mean, its mean over the attack, and its deviation through time.
    (BROAD, 0.68),
    (BROAD, 0.76),
    (BROAD, 1.03),
    // The logarithms of the duration and of the temporal centroid.
    (1, 1.34),
    (1, 1.65),
    // The direction of the fine cepstrum, which holds the pitch or a drum's tuning.
    (FINE, 0.85),
];
/// Each term's distance is raised to this, so that no one large difference rules.
pub const POWER: f32 = 0.7;
const LEN: usize = SLICES + 3 * BROAD + 2 + FINE;

#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub timbre: [f32; LEN],
    /// What a copy in any format shares with it: the low bands' energies in dB, with the highest at 0.
    pub low_db: [f32; LOW_BANDS],
    /// Likewise, their energy over their highest power.
    pub low_seconds: f32,
}

impl Signature {
    /// Two instruments on one note are typically 10 apart.
    pub fn distance(&self, other: &Self) -> f32 {
        let mut start = 0;
        let term = |&(len, weight): &(usize, f32)| {
            let [a, b] = [self, other].map(|one| &one.timbre[start..start + len]);
            start += len;
            weight * simd::sum_pairs(a, b, |a, b| (a - b) * (a - b)).powf(POWER / 2.0)
        };
        TERMS.iter().map(term).sum()
    }

    pub fn floats(&self) -> impl Iterator<Item = f32> {
        self.timbre.into_iter().chain(self.low_db).chain([self.low_seconds])
    }

    pub fn of_floats(floats: &[f32]) -> Option<Self> {
        let (&timbre, rest) = floats.split_first_chunk()?;
        let (&low_db, rest) = rest.split_first_chunk()?;
        Some(Self { timbre, low_db, low_seconds: *rest.first()? })
    }
}
