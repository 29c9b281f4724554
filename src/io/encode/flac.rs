//! Starts a FLAC file.

use std::io::{self, Seek, Write};

use flac_codec::encode::{FlacSampleWriter, Options};
use flac_codec::metadata::{Application, Block, VorbisComment};

use super::header::Spec;
use super::quantize::Depth;
use super::wav;
use crate::analysis::layout::Layout;
use crate::io::decode::tags::CHANNEL_MASK;
use crate::io::metadata::{Metadata, RIFF_APPLICATION};

const MAX_CHANNELS: usize = 8;

/// Also gives the names of what FLAC has no place for.
pub fn start<W: Write + Seek>(
    out: W,
    spec: &Spec,
    metadata: &Metadata,
) -> io::Result<(FlacSampleWriter<W>, Vec<String>)> {
    if spec.channels > MAX_CHANNELS {
        return Err(io::Error::other(format!(
            "FLAC holds at most {MAX_CHANNELS} channels; write WAV instead"
        )));
    } else if spec.depth == Depth::Float32 {
        return Err(io::Error::other("FLAC has no floats; write 16 or 24 bits"));
    }
    let carried = metadata.for_flac(spec.sample_rate, spec.frames);
    // A name can only be ASCII, so another becomes part of a comment.
    let field = |(name, value): &(String, String)| {
        let is_allowed = name.chars().all(|c| (' '..='}').contains(&c) && c != '=');
        if is_allowed { format!("{name}={value}") } else { format!("COMMENT={name}: {value}") }
    };
    let mut fields: Vec<String> = carried.tags.iter().map(field).collect();
    let mask = spec.mask().filter(|&mask| mask != Layout::usual(spec.channels).mask());
    fields.extend(mask.map(|mask| format!("{CHANNEL_MASK}={mask:#06x}")));
    let mut options =
        Options::default().comment(VorbisComment { fields, ..VorbisComment::default() });
    if !carried.chunks.is_empty() {
        // As `flac --keep-foreign-metadata` has it: all of a WAV file but its samples, a chunk a block.
        let parts = wav::frame(spec, &carried.chunks);
        options.add_blocks(
            parts
                .before
                .into_iter()
                .chain(parts.after)
                .map(|data| Application { id: RIFF_APPLICATION, data }),
        );
    }
    for block in carried.blocks {
        match block {
            Block::Application(block) => options.add_block(block),
            Block::Cuesheet(block) => options.add_block(block),
            Block::Picture(block) => options.add_block(block),
            _ => continue,
        };
    }
    let rate = spec.sample_rate.round() as u32;
    let writer =
        FlacSampleWriter::new(out, options, rate, spec.depth.bits(), spec.channels as u8, None);
    Ok((writer.map_err(io::Error::other)?, carried.lost))
}
