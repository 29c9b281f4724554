//! Writes WAV, AIFF and FLAC, with the layout and the metadata that came in.

mod aiff;
mod flac;
mod header;
mod quantize;
mod wav;

use std::fs::File;
use std::io::{self, BufWriter, Write};

use super::metadata::Metadata;
use crate::analysis::layout::{Layout, reorder};
pub use header::Spec;
pub use quantize::Depth;
use quantize::Quantizer;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Container {
    Wav,
    Aiff,
    Flac,
}

pub type Sink<'a> = &'a mut dyn FnMut(&[f32]) -> io::Result<()>;

/// Writes the interleaved samples that `produce` hands to its sink, of which `spec` has the count.
/// Also gives the names of what `container` has no place for.
pub fn write<T, E: From<io::Error>>(
    file: &mut File,
    container: Container,
    spec: &Spec,
    metadata: &Metadata,
    produce: impl FnOnce(Sink) -> Result<T, E>,
) -> Result<(T, Vec<String>), E> {
    let (mut out, mut quantizer, mut samples) =
        (BufWriter::new(file), Quantizer::new(spec.depth), 0);
    let order = spec.layout.clone().unwrap_or_default().mask_order(spec.channels);
    let produce = |write: &mut dyn FnMut(&[i32]) -> io::Result<()>| {
        produce(&mut |block| {
            let mut block = block.to_vec();
            reorder(&mut block, &order);
            samples += block.len() as u64;
            write(&block.into_iter().map(|sample| quantizer.word(sample)).collect::<Vec<_>>())
        })
    };
    let (produced, mut lost) = if container == Container::Flac {
        let (mut writer, lost) = flac::start(&mut out, spec, metadata)?;
        let produced = produce(&mut |words| writer.write(words).map_err(io::Error::other))?;
        writer.finalize().map_err(io::Error::other)?;
        (produced, lost)
    } else {
        let is_aiff = container == Container::Aiff;
        let (chunks, lost) = if is_aiff {
            metadata.for_aiff(spec.sample_rate, spec.frames)
        } else {
            metadata.for_wav(spec.sample_rate, spec.frames)
        };
        let parts = if is_aiff { aiff::frame(spec, &chunks)? } else { wav::frame(spec, &chunks) };
        parts.before.iter().try_for_each(|part| out.write_all(part))?;
        let (len, mut bytes) = (spec.depth.bits() as usize / 8, Vec::new());
        let produced = produce(&mut |words| {
            bytes.clear();
            for word in words {
                if is_aiff {
                    bytes.extend(&word.to_be_bytes()[4 - len..])
                } else {
                    bytes.extend(&word.to_le_bytes()[..len])
                }
            }
            out.write_all(&bytes)
        })?;
        out.write_all(&[0][..spec.audio_len() as usize % 2])?;
        parts.after.iter().try_for_each(|part| out.write_all(part))?;
        (produced, lost)
    };
    out.flush()?;
    if samples != spec.frames * spec.channels as u64 {
        return Err(io::Error::other("the input changed while it was being shaped").into());
    }
    let is_unplaced = |layout: &Layout| layout.mask().count_ones() < spec.channels as u32;
    if spec.layout.as_ref().is_some_and(is_unplaced) {
        lost.push("the places of some channels".into());
    }
    Ok((produced, lost))
}
