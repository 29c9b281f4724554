//! All that an analyzer has to say of a whole input.

use super::signature::Signature;
use super::{Hit, Moment, Reading};

/// The result of analysing an input to its end.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The reading of the whole input.
    pub integrated: Reading,
    /// The short-term readings that were collected and not yet taken.
    pub timeline: Vec<Moment>,
    /// The hits that were collected and not yet taken.
    pub hits: Vec<Hit>,
    /// Each frame's descriptors, if [`Options::frames`](super::Options::frames) asked for them.
    pub frames: Vec<Moment>,
    /// Whether the channels cancelled in their sum, so that one was read alone.
    pub channels_cancel: bool,
    /// How many samples were NaN or infinite, and were read as zero.
    pub non_finite_samples: u64,
    /// What a file's decoder had to say of it.
    #[serde(rename = "decoder_warnings")]
    pub(crate) remarks: Vec<String>,
    /// If it was asked for, and there was sound.
    #[serde(skip)]
    pub(crate) signature: Option<Box<Signature>>,
}

impl Summary {
    pub(crate) fn of(integrated: Reading) -> Self {
        let (timeline, hits, frames, remarks, signature) = Default::default();
        Self {
            integrated,
            timeline,
            hits,
            frames,
            channels_cancel: false,
            non_finite_samples: 0,
            remarks,
            signature,
        }
    }

    /// In plain words, all that was amiss in the input or its file, but did not stop it being read.
    pub fn warnings(&self) -> Vec<String> {
        let cancels = self.channels_cancel.then(|| {
            "the channels cancel in their sum (opposite polarity), so one was read alone".into()
        });
        let count = self.non_finite_samples;
        let non_finite = (count > 0)
            .then(|| format!("samples that were NaN or infinite were read as zero: {count}"));
        self.remarks.iter().cloned().chain(cancels).chain(non_finite).collect()
    }
}
