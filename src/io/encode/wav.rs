//! The header of a WAV file, which past 4 GB is RF64.

use super::header::{Framing, Spec, framed, total_len};
use super::quantize::Depth;
use crate::io::metadata::Chunk;

const EXTENSIBLE: u16 = 0xFFFE;
/// What follows the codec's number in the GUID of an extensible header.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71];
/// Recorders put these before the audio, and some readers look only there.
const EARLY: [&[u8; 4]; 2] = [b"bext", b"iXML"];

pub(super) fn frame(spec: &Spec, chunks: &[Chunk]) -> Framing {
    let bytes = |chunk: &Chunk| framed(chunk, u32::to_le_bytes);
    let (early, late): (Vec<&Chunk>, Vec<&Chunk>) =
        chunks.iter().partition(|chunk| EARLY.contains(&&chunk.id));
    let frames = u32::try_from(spec.frames).unwrap_or(u32::MAX).to_le_bytes();
    let fact = (spec.depth == Depth::Float32).then(|| Chunk::new(b"fact", frames.into()));
    let mut before: Vec<Vec<u8>> =
        [&format(spec)].into_iter().chain(&fact).chain(early).map(bytes).collect();
    let after: Vec<Vec<u8>> = late.into_iter().map(bytes).collect();

    let len = 4 + total_len(&before) + 8 + spec.audio_len().next_multiple_of(2) + total_len(&after);
    let (form, lens) = match u32::try_from(len) {
        Ok(len) => (b"RIFF", [len, spec.audio_len() as u32]),
        Err(_) => {
            let sizes = [len + 36, spec.audio_len(), spec.frames].map(u64::to_le_bytes).concat();
            before.insert(0, bytes(&Chunk::new(b"ds64", [sizes, vec![0; 4]].concat())));
            (b"RF64", [u32::MAX; 2])
        }
    };
    before.insert(0, [&form[..], &lens[0].to_le_bytes(), b"WAVE"].concat());
    before.push([*b"data", lens[1].to_le_bytes()].concat());
    Framing { before, after }
}

fn format(spec: &Spec) -> Chunk {
    let (codec, bits) =
        (if spec.depth == Depth::Float32 { 3u16 } else { 1 }, spec.depth.bits() as u16);
    let (rate, is_extensible) =
        (spec.sample_rate.round() as u32, spec.channels > 2 || spec.mask().is_some());
    let mut data = [if is_extensible { EXTENSIBLE } else { codec }, spec.channels as u16]
        .map(u16::to_le_bytes)
        .concat();
    data.extend(
        [rate, rate.saturating_mul(spec.frame_len() as u32)].map(u32::to_le_bytes).concat(),
    );
    data.extend([spec.frame_len() as u16, bits].map(u16::to_le_bytes).concat());
    if is_extensible {
        data.extend([22, bits].map(u16::to_le_bytes).concat());
        data.extend(
            [&spec.mask().unwrap_or(0).to_le_bytes()[..], &codec.to_le_bytes(), &GUID_TAIL]
                .concat(),
        );
    } else if spec.depth == Depth::Float32 {
        data.extend([0, 0]);
    }
    Chunk::new(b"fmt ", data)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn past_4_gb_it_is_rf64_and_is_read_back_whole() {
        let spec = Spec {
            depth: Depth::Float32,
            sample_rate: 48_000.0,
            channels: 2,
            layout: None,
            frames: 600_000_000,
        };
        let header = frame(&spec, &[]).before.concat();
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(&header).unwrap();
        let len = header.len() as u64 + spec.audio_len();
        assert!(header.starts_with(b"RF64") && header[20..28] == (len - 8).to_le_bytes());
        // The audio is a hole, which takes no room on the disk.
        for (missing, is_whole) in [(0, true), (8, false)] {
            file.as_file().set_len(len - missing).unwrap();
            assert_eq!(crate::AudioFile::open(&file).is_ok(), is_whole);
        }
    }
}
