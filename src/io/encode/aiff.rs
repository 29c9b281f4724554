//! The header of an AIFF file, which for floats is AIFC.

use std::io;

use super::header::{Framing, Spec, framed, total_len};
use super::quantize::Depth;
use crate::io::decode::core_audio;
use crate::io::metadata::Chunk;

const AIFC_VERSION: u32 = 0xA280_5140;

pub(super) fn frame(spec: &Spec, chunks: &[Chunk]) -> io::Result<Framing> {
    let is_float = spec.depth == Depth::Float32;
    let mut common = [
        &(spec.channels as u16).to_be_bytes()[..],
        &(spec.frames as u32).to_be_bytes(),
        &(spec.depth.bits() as u16).to_be_bytes(),
    ]
    .concat();
    // The rate is an 80-bit float: a biased exponent, then 64 bits of mantissa.
    let bits = spec.sample_rate.to_bits();
    common.extend(((bits >> 52) as u16 + (16_383 - 1023)).to_be_bytes());
    common.extend((bits << 11 | 1 << 63).to_be_bytes());
    common.extend(if is_float { &b"fl32\0\0"[..] } else { b"" });
    let version = is_float.then(|| Chunk::new(b"FVER", AIFC_VERSION.to_be_bytes().into()));
    let layout = spec.mask().map(|mask| {
        Chunk::new(
            b"CHAN",
            [(core_audio::BY_MASK as u32) << 16, mask, 0].map(u32::to_be_bytes).concat(),
        )
    });
    let own =
        version.into_iter().chain([Chunk::new(b"COMM", common)]).chain(layout).collect::<Vec<_>>();
    // SoX does not skip the byte that pads an ID3 tag of odd length, so that comes last.
    let [mut before, after] = [false, true].map(|is_tag| {
        let some = own.iter().chain(chunks).filter(|chunk| (chunk.id == *b"ID3 ") == is_tag);
        some.map(|chunk| framed(chunk, u32::to_be_bytes)).collect::<Vec<_>>()
    });

    let len = u32::try_from(
        4 + total_len(&before) + total_len(&after) + 16 + spec.audio_len().next_multiple_of(2),
    )
    .map_err(|_| io::Error::other("an AIFF file holds at most 4 GB; write WAV or FLAC instead"))?;
    before.insert(
        0,
        [*b"FORM", len.to_be_bytes(), *if is_float { b"AIFC" } else { b"AIFF" }].concat(),
    );
    before.push([*b"SSND", (spec.audio_len() as u32 + 8).to_be_bytes(), [0; 4], [0; 4]].concat());
    Ok(Framing { before, after })
}
