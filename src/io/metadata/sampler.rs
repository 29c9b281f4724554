//! What a sampler or a DAW needs of a file: its root note, its loops, its markers and its tempo.

use std::collections::HashMap;
use std::ops::Range;

use super::{Chunk, find, text};
use crate::io::decode::order::Order::{Big, Little};
use crate::io::decode::stream::Tags;

pub const AIFF_IDS: [&[u8; 4]; 3] = [b"INST", b"MARK", b"basc"];
/// The lowest and highest note, and the same for velocity.
const WHOLE_ZONE: [u8; 4] = [0, 127, 1, 127];
const MIDDLE_C: u8 = 60;
/// The flags of `acid`.
const IS_ONE_SHOT: u32 = 1;
const HAS_ROOT: u32 = 2;
const STRETCHES: u32 = 4;
/// AIFF counts its markers in 16 bits.
const MAX_MARKERS: usize = 30_000;

#[derive(Clone, Default, PartialEq)]
pub struct Sampler {
    pitch: Option<Pitch>,
    zone: Option<Zone>,
    loops: Vec<Loop>,
    /// Frames, with their names.
    pub markers: Vec<(u32, String)>,
    rhythm: Option<Rhythm>,
}

/// That of the recording.
#[derive(Clone, Copy, PartialEq)]
struct Pitch {
    note: u8,
    /// How far above the note it is, from -50 to 50.
    cents: i8,
}

#[derive(Clone, Copy, PartialEq)]
struct Zone {
    bounds: [u8; 4],
    gain_db: i8,
}

#[derive(Clone, PartialEq)]
struct Loop {
    frames: Range<u32>,
    /// As in `smpl`: 0 is forward, 1 there and back, and 2 backward.
    kind: u32,
}

#[derive(Clone, Copy, PartialEq)]
struct Rhythm {
    beats: u32,
    /// The time signature.
    meter: [u16; 2],
    /// Apple Loops have none but that of their beats and their length.
    bpm: Option<f32>,
    key: Option<u16>,
    is_one_shot: bool,
}

pub fn is_of_wav(chunk: &Chunk) -> bool {
    matches!(&chunk.id, b"smpl" | b"inst" | b"cue " | b"acid")
        || chunk.id == *b"LIST" && chunk.data.starts_with(b"adtl")
}

impl Sampler {
    pub fn forward_loops(&self) -> Vec<Range<u64>> {
        let forward = self.loops.iter().filter(|one| one.kind != 1);
        forward.map(|one| one.frames.start.into()..one.frames.end.into()).collect()
    }

    pub fn tempo(&self, seconds: f64) -> Option<f32> {
        let rhythm = self.rhythm?;
        let counted = ((6000.0 * f64::from(rhythm.beats) / seconds).round() / 100.0) as f32;
        Some(rhythm.bpm.unwrap_or(counted)).filter(|bpm| bpm.is_normal())
    }

    pub fn of_wav(chunks: &[Chunk]) -> Self {
        let word = |bytes: &[u8], index: usize| Little.field(bytes, 4 * index, 4) as u32;
        let sample = find(chunks, b"smpl").filter(|sample| sample.len() >= 36);
        let instrument = find(chunks, b"inst").and_then(|bytes| bytes.first_chunk::<7>());
        let pitch = sample.map(|sample| {
            let cents = (f64::from(word(sample, 4)) / 2f64.powi(32) * 100.0).round() as i8;
            let note = word(sample, 3).min(127) as u8;
            if cents > 50 {
                Pitch { note: (note + 1).min(127), cents: cents - 100 }
            } else {
                Pitch { note, cents }
            }
        });
        let loops = sample
            .into_iter()
            .flat_map(|sample| sample[36..].chunks_exact(24).take(word(sample, 7) as usize));
        let names: HashMap<u32, String> = text::listed(chunks, b"adtl")
            .filter(|(id, _)| *id == b"labl")
            .filter_map(|(_, label)| Some((word(label, 0), text::decode(label.get(4..)?))))
            .collect();
        let cues = find(chunks, b"cue ")
            .and_then(|cues| cues.get(4..))
            .unwrap_or_default()
            .chunks_exact(24);
        Self {
            // An instrument states the correction that the pitch needs, which is its opposite.
            pitch: pitch.or(instrument
                .map(|bytes| Pitch { note: bytes[0], cents: (bytes[1] as i8).saturating_neg() })),
            zone: instrument
                .map(|&[_, _, gain_db, bounds @ ..]| Zone { bounds, gain_db: gain_db as i8 }),
            loops: loops
                .map(|one| Loop {
                    frames: word(one, 2)..word(one, 3).saturating_add(1),
                    kind: word(one, 1),
                })
                .collect(),
            markers: cues
                .map(|cue| (word(cue, 5), names.get(&word(cue, 0)).cloned().unwrap_or_default()))
                .collect(),
            rhythm: find(chunks, b"acid").filter(|acid| acid.len() >= 24).map(|acid| Rhythm {
                beats: word(acid, 3),
                meter: [18, 16].map(|offset| Little.field(acid, offset, 2) as u16),
                bpm: Some(f32::from_bits(word(acid, 5))),
                key: (word(acid, 0) & HAS_ROOT != 0).then(|| Little.field(acid, 4, 2) as u16),
                is_one_shot: word(acid, 0) & IS_ONE_SHOT != 0,
            }),
        }
    }

    pub fn wav_chunks(&self, sample_rate: f64, frames: u64) -> Vec<Chunk> {
        let words =
            |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
        let (Pitch { note, cents }, mut chunks) =
            (self.pitch.unwrap_or(Pitch { note: MIDDLE_C, cents: 0 }), Vec::new());
        if self.pitch.is_some() || !self.loops.is_empty() {
            let (below, fraction) = (
                note.saturating_sub(u8::from(cents < 0)),
                f64::from(cents.rem_euclid(100)) / 100.0,
            );
            let header = [
                0,
                0,
                (1e9 / sample_rate) as u32,
                below.into(),
                (fraction * 2f64.powi(32)) as u32,
                0,
                0,
                self.loops.len() as u32,
                0,
            ];
            let loops = self.loops.iter().zip(0..).flat_map(|(one, id)| {
                [id, one.kind, one.frames.start, one.frames.end.saturating_sub(1), 0, 0]
            });
            chunks.push(Chunk::new(
                b"smpl",
                words(&header.into_iter().chain(loops).collect::<Vec<_>>()),
            ));
        }
        let tuning = cents.saturating_neg() as u8;
        chunks.extend(self.zone.map(|zone| {
            Chunk::new(b"inst", [&[note, tuning, zone.gain_db as u8][..], &zone.bounds].concat())
        }));
        if !self.markers.is_empty() {
            let cues = self.markers.iter().zip(1..).flat_map(|(&(frame, _), id)| {
                [id, frame, u32::from_le_bytes(*b"data"), 0, 0, frame]
            });
            chunks.push(Chunk::new(
                b"cue ",
                words(&[self.markers.len() as u32].into_iter().chain(cues).collect::<Vec<_>>()),
            ));
            let named = self.markers.iter().zip(1u32..).filter(|((_, name), _)| !name.is_empty());
            chunks.extend(text::list(
                b"adtl",
                named.map(|((_, name), id)| {
                    (&b"labl"[..], [&id.to_le_bytes(), name.as_bytes(), &[0]].concat())
                }),
            ));
        }
        chunks.extend(self.rhythm.map(|Rhythm { beats, meter, key, is_one_shot, .. }| {
            let flags =
                if is_one_shot { IS_ONE_SHOT } else { STRETCHES } | key.map_or(0, |_| HAS_ROOT);
            let (meter, bpm) = (
                u32::from(meter[0]) << 16 | u32::from(meter[1]),
                self.tempo(frames as f64 / sample_rate).unwrap_or(0.0),
            );
            Chunk::new(
                b"acid",
                words(&[
                    flags,
                    0x8000_0000 | u32::from(key.unwrap_or(MIDDLE_C.into())),
                    0,
                    beats,
                    meter,
                    bpm.to_bits(),
                ]),
            )
        }));
        chunks
    }

    pub fn of_aiff(chunks: &[Chunk]) -> Self {
        let mut rest = find(chunks, b"MARK").and_then(|marks| marks.get(2..)).unwrap_or_default();
        let next = || {
            let name = rest.get(7..7 + usize::from(*rest.get(6)?))?;
            let marker = (Big.field(rest, 0, 2), Big.field(rest, 2, 4) as u32, text::decode(name));
            rest = rest.get((7 + name.len()).next_multiple_of(2)..).unwrap_or_default();
            Some(marker)
        };
        let mut markers: Vec<(u64, u32, String)> = std::iter::from_fn(next).collect();
        let instrument = find(chunks, b"INST").and_then(|bytes| bytes.first_chunk::<20>());
        let (mut loops, mut ends) = (Vec::new(), Vec::new());
        for one in instrument.into_iter().flat_map(|bytes| bytes[8..].chunks_exact(6)) {
            let [mode, start, end] = [0, 2, 4].map(|offset| Big.field(one, offset, 2));
            let frame =
                |id: u64| markers.iter().find(|marker| marker.0 == id).map(|marker| marker.1);
            if let (1 | 2, Some(from), Some(to)) = (mode, frame(start), frame(end)) {
                loops.push(Loop { frames: from..to, kind: mode as u32 - 1 });
                ends.extend([start, end]);
            }
        }
        markers.retain(|marker| !ends.contains(&marker.0));
        Self {
            pitch: instrument
                .map(|bytes| Pitch { note: bytes[0], cents: (bytes[1] as i8).saturating_neg() }),
            zone: instrument.map(|&[_, _, a, b, c, d, _, gain_db, ..]| Zone {
                bounds: [a, b, c, d],
                gain_db: gain_db as i8,
            }),
            loops,
            markers: markers.into_iter().map(|(_, frame, name)| (frame, name)).collect(),
            // That of an Apple Loop.
            rhythm: find(chunks, b"basc").filter(|basc| basc.len() >= 18).map(|basc| Rhythm {
                beats: Big.field(basc, 4, 4) as u32,
                meter: [12, 14].map(|offset| Big.field(basc, offset, 2) as u16),
                bpm: None,
                key: Some(Big.field(basc, 8, 2) as u16).filter(|&key| key > 0),
                is_one_shot: Big.field(basc, 16, 2) != 0,
            }),
        }
    }

    /// Adds to `lost` what AIFF has no place for.
    pub fn aiff_chunks(&self, lost: &mut Vec<String>) -> Vec<Chunk> {
        let loops: Vec<&Loop> = self.loops.iter().filter(|one| one.kind < 2).take(2).collect();
        lost.extend(
            (loops.len() < self.loops.len())
                .then(|| "loops that run backward, or come after the second".into()),
        );
        lost.extend(
            (self.markers.len() > MAX_MARKERS)
                .then(|| format!("markers after the first {MAX_MARKERS}")),
        );
        let ends = loops
            .iter()
            .flat_map(|one| [(one.frames.start, "loop start"), (one.frames.end, "loop end")]);
        let markers: Vec<(u32, &str)> = ends
            .chain(self.markers.iter().take(MAX_MARKERS).map(|(frame, name)| (*frame, &**name)))
            .collect();
        let mut chunks = Vec::new();
        if !markers.is_empty() {
            let marker = |(&(frame, name), id): (&(u32, &str), u16)| {
                let name = &name.as_bytes()[..name.floor_char_boundary(255)];
                [
                    &id.to_be_bytes()[..],
                    &frame.to_be_bytes(),
                    &[name.len() as u8],
                    name,
                    &[0][..1 - name.len() % 2],
                ]
                .concat()
            };
            let count = (markers.len() as u16).to_be_bytes();
            chunks.push(Chunk::new(
                b"MARK",
                count.into_iter().chain(markers.iter().zip(1..).flat_map(marker)).collect(),
            ));
        }
        if self.pitch.is_some() || !loops.is_empty() {
            let Pitch { note, cents } = self.pitch.unwrap_or(Pitch { note: MIDDLE_C, cents: 0 });
            let Zone { bounds, gain_db } =
                self.zone.unwrap_or(Zone { bounds: WHOLE_ZONE, gain_db: 0 });
            let of_loop = |index: u16| {
                loops
                    .get(usize::from(index))
                    .map_or([0; 3], |one| [one.kind as u16 + 1, 2 * index + 1, 2 * index + 2])
            };
            let words = [i16::from(gain_db) as u16]
                .into_iter()
                .chain(of_loop(0))
                .chain(of_loop(1))
                .flat_map(u16::to_be_bytes);
            chunks.push(Chunk::new(
                b"INST",
                [note, cents.saturating_neg() as u8]
                    .into_iter()
                    .chain(bounds)
                    .chain(words)
                    .collect(),
            ));
        }
        chunks.extend(self.rhythm.map(|Rhythm { beats, meter, key, is_one_shot, .. }| {
            /// The scale of a loop that is neither major nor minor.
            const NEITHER: u16 = 3;
            let mut basc = [1, beats].map(u32::to_be_bytes).concat();
            basc.extend(
                [key.unwrap_or(0), NEITHER, meter[0], meter[1], is_one_shot.into()]
                    .map(u16::to_be_bytes)
                    .concat(),
            );
            basc.resize(84, 0);
            Chunk::new(b"basc", basc)
        }));
        chunks
    }

    /// The loop that games and players read from comments.
    pub fn of_tags(tags: &Tags) -> Self {
        let number = |name: &str| {
            tags.iter().find(|tag| tag.0.replace('_', "") == name)?.1.trim().parse::<u32>().ok()
        };
        let frames = number("LOOPSTART").and_then(|start| {
            Some(
                start
                    ..number("LOOPEND")
                        .or(number("LOOPLENGTH").map(|len| start.saturating_add(len)))?,
            )
        });
        Self {
            loops: frames.map(|frames| Loop { frames, kind: 0 }).into_iter().collect(),
            ..Self::default()
        }
    }

    pub fn tags(&self) -> Tags {
        let first = self.loops.iter().find(|one| one.kind == 0).into_iter();
        let numbers = first.flat_map(|one| {
            [("LOOPSTART", one.frames.start as usize), ("LOOPLENGTH", one.frames.len())]
        });
        numbers.map(|(name, number)| (name.into(), number.to_string())).collect()
    }
}
