//! A model that a user has trained, and its file.
//!
//! The file is `MOHSROOM`, then little-endian 32-bit words: the version; 1 if the model is for one
//! piece; the networks for each decay time; the floats of [`Parts`] in order; and the FNV-1a hash
//! of all that.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::network::{Network, weight_count};
use super::{Evidence, SPECTRUM_BANDS, contrasts, falls};
use crate::dsp::stats;

const MAGIC: &[u8] = b"MOHSROOM";
const VERSION: u32 = 1;
const MAX_NETWORKS: usize = 16;
const MAX_BYTES: u64 = 4 << 20;
/// A standardised input is limited to this, so that strange audio cannot take a network far afield.
const MAX_DEVIATIONS: f32 = 5.0;
pub const SECONDS: std::ops::RangeInclusive<f32> = 0.05..=20.0;

/// Why a room model could not be loaded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// The system could not open or read the file.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The file is something else.
    #[error("it is not a Mohs room model")]
    Foreign,
    /// The file has this format version, which is later than this release's.
    #[error("it is a room model of version {0}, which needs a newer Mohs")]
    Newer(u32),
    /// The file is cut off or altered.
    #[error("the room model is damaged")]
    Damaged,
}

#[derive(Debug, PartialEq)]
pub struct Parts {
    pub is_for_one_piece: bool,
    /// Each input's mean and deviation.
    pub scaling: Vec<[f32; 2]>,
    /// For EDT and RT: the square of the 80% interval's logarithmic half-width is the first plus
    /// the second over the seconds of evidence.
    pub widths: [[f32; 2]; 2],
    /// For EDT and RT. Their outputs are averaged.
    pub networks: [Vec<Network>; 2],
}

/// Estimates decay times from the one piece of music that it was trained for.
#[derive(Clone, Debug, PartialEq)]
pub struct RoomModel(pub(super) Arc<Parts>);

fn hash(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0x811C_9DC5, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

/// A model for one piece has the contrasts and the paper's envelope spectrum besides the falls.
pub fn inputs(evidence: &Evidence, is_for_one_piece: bool) -> Option<Vec<f32>> {
    Some(if is_for_one_piece {
        [&evidence.falls[..], &evidence.contrasts, &evidence.spectra?[0]].concat()
    } else {
        evidence.falls.clone()
    })
}

pub fn standardize(inputs: &mut [f32], scaling: &[[f32; 2]]) {
    inputs.iter_mut().zip(scaling).for_each(|(input, [mean, deviation])| {
        *input = ((*input - mean) / deviation).clamp(-MAX_DEVIATIONS, MAX_DEVIATIONS)
    });
}

/// The mean of the networks' outputs: the logarithm of a time.
pub fn log_seconds(networks: &[Network], inputs: &[f32]) -> f32 {
    stats::mean(networks.iter().map(|network| network.output(inputs))).unwrap_or(f32::NAN)
}

impl RoomModel {
    /// Reads a file that `mohs room-train` wrote.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, ModelError> {
        let mut bytes = Vec::new();
        // Opening a pipe or a device could wait for ever.
        if !path.as_ref().metadata()?.is_file() {
            return Err(ModelError::Foreign);
        }
        File::open(path)?.take(MAX_BYTES).read_to_end(&mut bytes)?;
        Self::from_bytes(&bytes)
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self, ModelError> {
        let model = Self::parse(bytes)?;
        let (body, stated) = bytes.split_last_chunk().ok_or(ModelError::Damaged)?;
        if hash(body) == u32::from_le_bytes(*stated) { Ok(model) } else { Err(ModelError::Damaged) }
    }

    fn parse(bytes: &[u8]) -> Result<Self, ModelError> {
        let (words, odd) = bytes.strip_prefix(MAGIC).ok_or(ModelError::Foreign)?.as_chunks();
        let (header, rest) = words.split_first_chunk().ok_or(ModelError::Damaged)?;
        let [version, kind, count] = header.map(u32::from_le_bytes);
        if version > VERSION {
            return Err(ModelError::Newer(version));
        }
        let piece_inputs = if kind == 1 { contrasts::FEATURES + SPECTRUM_BANDS } else { 0 };
        let (inputs, count) = (falls::FEATURES + piece_inputs, count as usize);
        let is_whole = version == VERSION
            && kind <= 1
            && (1..=MAX_NETWORKS).contains(&count)
            && odd.is_empty();
        if !is_whole || rest.len() != 2 * inputs + 4 + 2 * count * weight_count(inputs) + 1 {
            return Err(ModelError::Damaged);
        }
        let mut floats = rest.iter().map(|&word| f32::from_le_bytes(word));
        let mut pair = || [(); 2].map(|()| floats.next().unwrap_or_default());
        let (scaling, widths) = ((0..inputs).map(|_| pair()).collect(), [pair(), pair()]);
        let networks = [(); 2].map(|()| {
            (0..count)
                .map(|_| Network(floats.by_ref().take(weight_count(inputs)).collect()))
                .collect()
        });
        Ok(Self(Arc::new(Parts { is_for_one_piece: kind == 1, scaling, widths, networks })))
    }

    #[doc(hidden)]
    pub fn to_bytes(&self) -> Vec<u8> {
        let Parts { is_for_one_piece, scaling, widths, networks } = &*self.0;
        let header = [VERSION, u32::from(*is_for_one_piece), networks[0].len() as u32];
        let floats = scaling
            .iter()
            .chain(widths)
            .flatten()
            .chain(networks.iter().flatten().flat_map(|network| &network.0));
        let mut bytes: Vec<u8> = MAGIC
            .iter()
            .copied()
            .chain(
                header
                    .into_iter()
                    .chain(floats.map(|float| float.to_bits()))
                    .flat_map(u32::to_le_bytes),
            )
            .collect();
        bytes.extend(hash(&bytes).to_le_bytes());
        bytes
    }

    /// For EDT and RT: the 80% interval's low end, the estimate, and the high end.
    pub(super) fn estimate(&self, evidence: &Evidence) -> Option<[[f32; 3]; 2]> {
        let mut inputs =
            inputs(evidence, self.0.is_for_one_piece).filter(|_| evidence.is_enough)?;
        standardize(&mut inputs, &self.0.scaling);
        Some(std::array::from_fn(|which| {
            let ([lasting, passing], seconds) = (
                self.0.widths[which],
                log_seconds(&self.0.networks[which], &inputs)
                    .exp()
                    .clamp(*SECONDS.start(), *SECONDS.end()),
            );
            [-1.0, 0.0, 1.0]
                .map(|side| seconds * (side * (lasting + passing / evidence.seconds).sqrt()).exp())
        }))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::random::Random;
    use crate::room::training;
    use crate::room::training::simulate::RATE;

    const FROZEN: &[u8] = include_bytes!("../../tests/fixtures/version-1.model");

    #[test]
    fn a_model_of_version_1_opens_whole() {
        let model = RoomModel::from_bytes(FROZEN).unwrap();
        assert!(model.0.is_for_one_piece && model.to_bytes() == FROZEN);
    }

    /// Twenty seconds of noise bursts, each falling by 60 dB in `seconds`.
    fn bursts(seconds: f32) -> Vec<f32> {
        let (mut random, mut power) = (Random::new(1), 0.0);
        let sample = |index: usize| {
            power *= 1e-6f32.powf(1.0 / (seconds * RATE as f32));
            power += f32::from(index.is_multiple_of(9001) || index.is_multiple_of(7001));
            power.sqrt() * random.normal()
        };
        (0..20 * RATE).map(sample).collect()
    }

    /// It fails if the features change under a stored model.
    #[test]
    fn a_model_of_version_1_reads_as_it_did() {
        let evidence = &training::listen(&bursts(0.8), &[20.0], true)[0];
        let [edt, rt] = RoomModel::from_bytes(FROZEN).unwrap().estimate(evidence).unwrap();
        assert!((edt[1] - 0.748).abs() < 2e-3 && (rt[1] - 0.886).abs() < 2e-3, "{edt:?} {rt:?}");
    }

    #[test]
    fn foreign_and_newer_files_are_told_apart() {
        assert!(matches!(RoomModel::from_bytes(b"RIFF"), Err(ModelError::Foreign)));
        assert!(matches!(
            RoomModel::from_bytes(&[MAGIC, &[2], &FROZEN[9..]].concat()),
            Err(ModelError::Newer(2))
        ));
    }

    proptest! {
        #![proptest_config(crate::seeded(200))]

        #[test]
        fn any_change_or_cut_is_refused(at in prop_oneof![0..24usize, 0..FROZEN.len()], flip in 1..=255u8) {
            let mut bytes = FROZEN.to_vec();
            bytes[at] ^= flip;
            prop_assert!(RoomModel::from_bytes(&bytes).is_err() && RoomModel::from_bytes(&FROZEN[..at]).is_err());
        }
    }
}
