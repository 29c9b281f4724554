//! Writes 32-bit float WAV, which cannot clip, and 24-bit FLAC.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use flac_codec::encode::{FlacSampleWriter, Options};
use hound::{SampleFormat, WavSpec, WavWriter};

const FLAC_BITS: u32 = 24;
const FLAC_FULL_SCALE: f32 = (1 << (FLAC_BITS - 1)) as f32;
const MAX_FLAC_CHANNELS: usize = 8;
/// A WAV file's length is a 32-bit number of bytes.
const MAX_WAV_SAMPLES: usize = (u32::MAX as usize - 100) / 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Wav,
    Flac,
}

pub type Sink<'a> = &'a mut dyn FnMut(&[f32]) -> io::Result<()>;

/// Writes the interleaved samples that `produce` hands to its sink.
pub fn write<T, E: From<io::Error>>(
    file: &mut File,
    encoding: Encoding,
    sample_rate: f64,
    channels: usize,
    produce: impl FnOnce(Sink) -> Result<T, E>,
) -> Result<T, E> {
    let (mut out, sample_rate) = (BufWriter::new(file), sample_rate.round() as u32);
    let produced = match encoding {
        Encoding::Wav => {
            let spec = WavSpec {
                channels: channels as u16,
                sample_rate,
                bits_per_sample: 32,
                sample_format: SampleFormat::Float,
            };
            let mut writer = WavWriter::new(&mut out, spec).map_err(io::Error::other)?;
            let produced = produce(&mut |samples| {
                if writer.len() as usize + samples.len() > MAX_WAV_SAMPLES {
                    return Err(io::Error::other(
                        "a WAV file holds at most 4 GB; write FLAC instead",
                    ));
                }
                samples
                    .iter()
                    .try_for_each(|&sample| writer.write_sample(sample))
                    .map_err(io::Error::other)
            })?;
            writer.finalize().map_err(io::Error::other)?;
            produced
        }
        Encoding::Flac if channels > MAX_FLAC_CHANNELS => {
            return Err(io::Error::other(format!(
                "FLAC holds at most {MAX_FLAC_CHANNELS} channels; write WAV instead"
            ))
            .into());
        }
        Encoding::Flac => {
            let mut writer = FlacSampleWriter::new(
                &mut out,
                Options::default(),
                sample_rate,
                FLAC_BITS,
                channels as u8,
                None,
            )
            .map_err(io::Error::other)?;
            let integer = |sample: &f32| {
                (sample * FLAC_FULL_SCALE).round().clamp(-FLAC_FULL_SCALE, FLAC_FULL_SCALE - 1.0)
                    as i32
            };
            let produced = produce(&mut |samples| {
                writer
                    .write(&samples.iter().map(integer).collect::<Vec<_>>())
                    .map_err(io::Error::other)
            })?;
            writer.finalize().map_err(io::Error::other)?;
            produced
        }
    };
    out.flush()?;
    Ok(produced)
}
