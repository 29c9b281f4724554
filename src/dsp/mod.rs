//! Signal processing that knows nothing of timbre.

mod aligned;
pub mod bell;
pub mod biquad;
pub mod cascade;
pub mod channels;
pub mod convolution;
pub mod delay;
pub mod envelope;
pub mod fast;
pub mod fft;
pub mod hilbert;
mod kept;
pub mod limiter;
pub mod loudest;
pub mod median;
pub mod peaks;
pub mod periodogram;
pub mod random;
pub mod resample;
pub mod series;
pub mod shelf;
pub mod simd;
pub mod smooth;
pub mod stats;
pub mod true_peak;
pub mod window;

/// The amplitude ratio of a level in dB.
pub fn db_to_gain(db: f32) -> f32 {
    10f32.powf(db / 20.0)
}
