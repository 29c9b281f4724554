//! A picture of the real editor in a real window.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use clack_host::events::event_types::TransportFlags;
use serde_json::Value;
use xtask::host::{self, Player, Plugin, Setup};
use xtask::screen::Screen;

use crate::project::{self, Audio};

const STEP_SECONDS: f64 = 0.01;
const TRACK_COLOURS: [[u8; 3]; 5] =
    [[214, 96, 77], [230, 190, 80], [110, 190, 120], [120, 150, 230], [190, 130, 210]];
/// The colour in which the editor draws readings of the input.
const READING_COLOUR: [u8; 3] = [86, 180, 233];

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(short, long, default_value = "docs/images/editor.png")]
    output: PathBuf,
    /// A file to play in a loop, instead of the demo pattern
    #[arg(long)]
    audio: Option<PathBuf>,
    /// Files to play on other tracks, each with its own instance
    #[arg(long, num_args = 1..)]
    beside: Vec<PathBuf>,
    /// Play the sum of those on the editor's own track, as a master
    #[arg(long, conflicts_with = "audio")]
    master: bool,
    #[arg(long, default_value_t = 20.0)]
    seconds: f64,
    /// Editor state as JSON, such as {"window":[720,480]}
    #[arg(long, default_value = "{}")]
    state: String,
    /// A parameter, such as Bypass=On
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// A CLAP bundle to use, instead of building one
    #[arg(long)]
    bundle: Option<PathBuf>,
}

struct Track {
    plugin: Plugin,
    player: Player,
    audio: Audio,
    played_frames: usize,
}

impl Track {
    /// It is named after its file. With none, it plays the demo pattern.
    fn start(mut plugin: Plugin, path: Option<&Path>, name: &str, number: usize) -> Result<Self> {
        let audio = match path {
            Some(path) => Audio::read(path)?,
            None => Audio {
                samples: mohs::demo::drum_pattern(44_100.0),
                sample_rate: 44_100.0,
                channels: 1,
            },
        };
        let name =
            path.and_then(Path::file_stem).map_or(name.into(), |name| name.to_string_lossy());
        plugin.name_track(&name, TRACK_COLOURS[number % TRACK_COLOURS.len()])?;
        let setup =
            Setup { sample_rate: audio.sample_rate, channels: audio.channels, offline: false };
        Ok(Self { player: plugin.activate(setup)?, plugin, audio, played_frames: 0 })
    }

    fn play_until(&mut self, seconds: f64) -> Result<()> {
        let Audio { samples, sample_rate, channels } = &self.audio;
        let start = self.played_frames as f64 / sample_rate;
        self.player.transport = Some(host::transport(TransportFlags::IS_PLAYING, start));
        let end = (seconds * sample_rate) as usize;
        let places = std::mem::replace(&mut self.played_frames, end) * channels..end * channels;
        self.player
            .play(&mut places.map(|place| samples[place % samples.len()]).collect::<Vec<_>>())?;
        self.plugin.pump();
        Ok(())
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let bundle = arguments
        .bundle
        .clone()
        .map_or_else(|| project::build_release().map(|release| release.clap), Ok)?;
    let (entry, own) = (host::load(&bundle)?, arguments.audio.as_deref());
    let mut plugin = Plugin::new(&entry)?;
    restore(&mut plugin, &arguments.state)?;
    let changes =
        arguments.set.iter().map(|change| change.split_once('=').context("expected NAME=VALUE"));
    plugin.set(&changes.collect::<Result<Vec<_>>>()?)?;
    let mut tracks =
        vec![Track::start(plugin, own, if arguments.master { "Master" } else { "Demo" }, 0)?];
    for (path, number) in arguments.beside.iter().zip(1..) {
        tracks.push(Track::start(Plugin::new(&entry)?, Some(path), "", number)?);
    }
    if arguments.master {
        let Audio { sample_rate, channels, .. } = tracks[0].audio;
        let sum = |frame: usize| {
            let heard = |Track { audio, .. }: &Track| {
                let place = frame * audio.channels % audio.samples.len();
                audio.samples[place..][..audio.channels].iter().sum::<f32>() / audio.channels as f32
            };
            tracks[1..].iter().map(heard).sum::<f32>() / 4.0
        };
        let frames = 0..(arguments.seconds * sample_rate) as usize;
        tracks[0].audio.samples = frames.flat_map(|frame| vec![sum(frame); channels]).collect();
    }
    let screen = Screen::open(&mut tracks[0].plugin, 0)?;

    let start = Instant::now();
    for step in 1..=(arguments.seconds / STEP_SECONDS) as u32 {
        let seconds = f64::from(step) * STEP_SECONDS;
        tracks.iter_mut().try_for_each(|track| track.play_until(seconds))?;
        std::thread::sleep(Duration::from_secs_f64(seconds).saturating_sub(start.elapsed()));
    }
    let picture = screen.capture()?;
    screen.close(&mut tracks[0].plugin)?;
    tracks.into_iter().for_each(|mut track| track.plugin.deactivate(track.player));
    picture.save(&arguments.output)?;
    ensure!(
        picture.colours() > 100 && picture.count(READING_COLOUR) > 100,
        "{} shows no reading",
        arguments.output.display()
    );
    Ok(())
}

pub fn restore(plugin: &mut Plugin, changes: &str) -> Result<()> {
    let mut state = plugin.save_json()?;
    let mut editor: serde_json::Map<String, Value> =
        serde_json::from_str(state["fields"]["mohs"].as_str().context("no editor state")?)?;
    editor.extend(serde_json::from_str::<serde_json::Map<_, _>>(changes)?);
    state["fields"]["mohs"] = serde_json::to_string(&editor)?.into();
    plugin.restore_json(&state)
}
