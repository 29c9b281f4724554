//! A picture of the real editor in a real window.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use xtask::host::{self, Plugin, Setup};
use xtask::screen::Screen;

use crate::project::{self, Audio};

const BLOCK: usize = 512;
/// The colour in which the editor draws readings of the input.
const READING_COLOUR: [u8; 3] = [86, 180, 233];

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(short, long, default_value = "docs/images/editor.png")]
    output: PathBuf,
    /// A file to play in a loop, instead of the demo pattern
    #[arg(long)]
    audio: Option<PathBuf>,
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

pub fn run(arguments: &Arguments) -> Result<()> {
    let bundle = arguments
        .bundle
        .clone()
        .map_or_else(|| project::build_release().map(|release| release.clap), Ok)?;
    let audio = match &arguments.audio {
        Some(path) => Audio::read(path)?,
        None => Audio {
            samples: mohs::demo::drum_pattern(48_000.0),
            sample_rate: 48_000.0,
            channels: 1,
        },
    };
    let mut plugin = Plugin::new(&host::load(&bundle)?)?;
    restore(&mut plugin, &arguments.state)?;
    plugin.set(
        &arguments
            .set
            .iter()
            .map(|change| change.split_once('=').context("expected NAME=VALUE"))
            .collect::<Result<Vec<_>>>()?,
    )?;
    let mut player = plugin.activate(Setup {
        sample_rate: audio.sample_rate,
        channels: audio.channels,
        offline: false,
    })?;
    let screen = Screen::open(&mut plugin, 0)?;

    let (start, mut played) = (Instant::now(), 0.0);
    for block in audio.samples.chunks(BLOCK * audio.channels).cycle() {
        player.play(&mut block.to_vec())?;
        plugin.pump();
        played += (block.len() / audio.channels) as f64 / audio.sample_rate;
        if played >= arguments.seconds {
            break;
        }
        std::thread::sleep(Duration::from_secs_f64(played).saturating_sub(start.elapsed()));
    }
    let picture = screen.capture()?;
    screen.close(&mut plugin)?;
    plugin.deactivate(player);
    picture.save(&arguments.output)?;
    ensure!(
        picture.colours() > 100 && picture.count(READING_COLOUR) > 100,
        "{} shows no reading",
        arguments.output.display()
    );
    Ok(())
}

fn restore(plugin: &mut Plugin, changes: &str) -> Result<()> {
    let mut state = plugin.save_json()?;
    let mut editor: serde_json::Map<String, Value> =
        serde_json::from_str(state["fields"]["mohs"].as_str().context("no editor state")?)?;
    editor.extend(serde_json::from_str::<serde_json::Map<_, _>>(changes)?);
    state["fields"]["mohs"] = serde_json::to_string(&editor)?.into();
    plugin.restore_json(&state)
}
