//! Debian's MIDI files through Debian's soundfonts, with reverb off and remixed at random.

use std::fs::File;
use std::io::BufReader;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use midly::{MetaMessage, MidiMessage, Smf, Timing, TrackEventKind};
use mohs::internal::Random;
use mohs::internal::room::training::{self, simulate};
use rustysynth::{SoundFont, Synthesizer, SynthesizerSettings};

const PACKAGES: &str = "apt-get install openttd-openmsx simutrans-data planetblupi-music-midi fluid-soundfont-gm timgm6mb-soundfont csound-soundfont";
const MIDI_FOLDERS: [&str; 3] = [
    "/usr/share/games/openttd/baseset/openmsx",
    "/usr/share/games/simutrans/music",
    "/usr/share/planetblupi/music",
];
/// The last is held out, with every eighth piece, so that the intervals allow for new instruments.
const SOUNDFONTS: [&str; 3] = ["FluidR3_GM.sf2", "TimGM6mb.sf2", "sf_GMbank.sf2"];
const RATE: usize = 2 * simulate::RATE;
const DRUMS: usize = 9;
/// General MIDI's programs up to here are acoustic and electric instruments, not pads or effects.
const INSTRUMENTS: u64 = 80;
/// Bowed strings, string sections, voices, and brass and woodwind.
const SUSTAINED: [Range<u64>; 6] = [40..44, 48..50, 52..55, 56..62, 64..76, 64..76];

/// A message, with its time in seconds and its channel.
type Event = (f32, usize, MidiMessage);

pub struct Library {
    pieces: Vec<Vec<Event>>,
    soundfonts: Vec<Arc<SoundFont>>,
}

impl Library {
    pub fn load() -> Result<Self> {
        let missing = || format!("the training music is missing; on Debian, {PACKAGES}");
        let mut paths: Vec<PathBuf> = Vec::new();
        for folder in MIDI_FOLDERS {
            paths.extend(
                Path::new(folder)
                    .read_dir()
                    .with_context(missing)?
                    .flatten()
                    .map(|entry| entry.path())
                    .filter(|path| path.extension().is_some_and(|ending| ending == "mid")),
            );
        }
        paths.sort();
        let pieces: Vec<_> =
            paths.iter().filter_map(|path| events(&std::fs::read(path).ok()?)).collect();
        ensure!(pieces.len() >= 8, missing());
        let soundfont = |name: &str| {
            let file =
                File::open(Path::new("/usr/share/sounds/sf2").join(name)).with_context(missing)?;
            Ok(Arc::new(SoundFont::new(&mut BufReader::new(file)).context(name.to_owned())?))
        };
        Ok(Self {
            pieces,
            soundfonts: SOUNDFONTS.into_iter().map(soundfont).collect::<Result<_>>()?,
        })
    }

    pub fn pieces(&self) -> usize {
        self.pieces.len()
    }

    /// A random stretch of a random piece, in mono at the simulation's rate. If it `is_sustained`, it is
    /// played by strings, voices and winds alone.
    pub fn render(
        &self,
        random: &mut Random,
        seconds: f32,
        is_held_out: bool,
        is_sustained: bool,
    ) -> Vec<f32> {
        let pieces: Vec<_> = self
            .pieces
            .iter()
            .enumerate()
            .filter(|(index, _)| (index % 8 == 7) == is_held_out)
            .map(|(_, piece)| piece)
            .collect();
        let piece = pieces[random.next_u64() as usize % pieces.len()];
        let soundfont = &self.soundfonts
            [if is_held_out { 2 } else { usize::from(random.between(0.0, 1.0) < 0.35) }];
        let mut settings = SynthesizerSettings::new(RATE as i32);
        (settings.enable_reverb_and_chorus, settings.maximum_polyphony) = (false, 40);
        let mut synthesizer =
            Synthesizer::new(soundfont, &settings).expect("the settings are in range");

        let (tempo, transposition) = (
            random.log_between(if is_sustained { 0.4 } else { 0.7 }, 1.25),
            (random.next_u64() % 9) as i32 - 4,
        );
        let start =
            random.between(0.0, 1.0) * (piece[piece.len() - 1].0 - seconds * tempo).max(0.0);
        // From the whole band down to a few players, with the drums sometimes alone or absent.
        let (style, reorchestrates) =
            (random.between(0.0, 1.0), random.between(0.0, 1.0) < 0.5 || is_sustained);
        let share = if style < 0.16 && !is_sustained { 0.0 } else { random.between(0.2, 1.3) };
        let parts: [(f32, i32); 16] = std::array::from_fn(|channel| {
            let plays = if channel == DRUMS {
                style < 0.8 && !is_sustained
            } else {
                random.between(0.0, 1.0) < share
            };
            let choice = random.next_u64();
            let programs = if is_sustained {
                SUSTAINED[(choice >> 32) as usize % SUSTAINED.len()].clone()
            } else {
                0..INSTRUMENTS
            };
            let program = programs.start + choice % (programs.end - programs.start);
            (f32::from(plays) * random.log_between(0.6, 1.3), program as i32)
        });

        let len = (seconds * RATE as f32) as usize;
        let (mut left, mut right, mut done) = (vec![0.0; len], vec![0.0; len], 0);
        for &(time, channel, message) in piece {
            let due = (((time - start) / tempo * RATE as f32) as usize).min(len);
            synthesizer.render(&mut left[done..due], &mut right[done..due]);
            done = due;
            let pitch = |key: midly::num::u7| {
                i32::from(key.as_int()) + if channel == DRUMS { 0 } else { transposition }
            };
            let (command, first, second) = match message {
                _ if done == len => break,
                MidiMessage::NoteOn { key, vel } if time >= start => (
                    0x90,
                    pitch(key),
                    (f32::from(vel.as_int()) * parts[channel].0 * random.between(0.85, 1.1))
                        .min(127.0) as i32,
                ),
                MidiMessage::NoteOff { key, .. } => (0x80, pitch(key), 0),
                MidiMessage::ProgramChange { program } => (
                    0xC0,
                    if reorchestrates && channel != DRUMS {
                        parts[channel].1
                    } else {
                        program.as_int().into()
                    },
                    0,
                ),
                MidiMessage::Controller { controller, value } => {
                    (0xB0, controller.as_int().into(), value.as_int().into())
                }
                MidiMessage::PitchBend { bend } => {
                    (0xE0, i32::from(bend.0.as_int() & 127), i32::from(bend.0.as_int() >> 7))
                }
                _ => continue,
            };
            synthesizer.process_midi_message(channel as i32, command, first, second);
        }
        synthesizer.render(&mut left[done..], &mut right[done..]);
        training::resample(
            &left.iter().zip(&right).map(|(left, right)| left + right).collect::<Vec<_>>(),
            RATE as f64,
        )
    }
}

/// The messages of a MIDI file in order of time, if it is sound and at least half a minute long.
fn events(bytes: &[u8]) -> Option<Vec<Event>> {
    let file = Smf::parse(bytes).ok()?;
    let Timing::Metrical(ticks_per_beat) = file.header.timing else { return None };
    let mut ticked = Vec::new();
    for track in &file.tracks {
        ticked.extend(track.iter().scan(0, |tick, event| {
            *tick += event.delta.as_int();
            Some((*tick, event.kind))
        }));
    }
    ticked.sort_by_key(|&(tick, _)| tick);
    let (mut events, mut time, mut last, mut beat_seconds) = (Vec::new(), 0.0, 0, 0.5);
    for (tick, kind) in ticked {
        time += f64::from(tick - std::mem::replace(&mut last, tick)) * beat_seconds
            / f64::from(ticks_per_beat.as_int());
        match kind {
            TrackEventKind::Meta(MetaMessage::Tempo(microseconds)) => {
                beat_seconds = f64::from(microseconds.as_int()) / 1e6
            }
            TrackEventKind::Midi { channel, message } => {
                events.push((time as f32, channel.as_int().into(), message))
            }
            _ => {}
        }
    }
    (events.last()?.0 > 30.0).then_some(events)
}
