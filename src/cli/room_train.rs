//! `mohs room-train`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use super::messages::{Outcome, about};
use super::progress::Progress;
use crate::io::atomic;
use crate::io::guard::refuse_to_overwrite;
use crate::io::report::table::write_columns;
use crate::io::source::Source;
use crate::room::training::findings;
use crate::room::training::{self, PIECE_NETWORKS, ROOMS, Score};

/// Less gives no envelope spectrum.
const LEAST_SECONDS: f64 = 11.0;
/// More takes long and adds little.
const MOST_SECONDS: f64 = 300.0;
/// A network takes about as long as this many rooms.
const ROOMS_PER_NETWORK: u64 = 150;

/// Train a room model for one piece, which is more exact for that piece than the general one.
#[derive(clap::Args)]
#[command(after_help = "Example:
  mohs room-train sonata-dry.wav -o sonata.model
  mohs room sonata-in-the-hall.wav --model sonata.model")]
pub struct Arguments {
    /// The piece without a room, as it will be played; two minutes is best, and five the most used
    dry: PathBuf,
    /// The model file to write
    #[arg(short, long, value_name = "MODEL")]
    output: PathBuf,
    /// How many rooms to simulate
    #[arg(long, default_value_t = ROOMS as u16, value_parser = clap::value_parser!(u16).range(16..=20_000))]
    rooms: u16,
    /// Also train on the envelope spectra of Kendrick et al. 2006 alone, and compare
    #[arg(long)]
    compare: bool,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let Arguments { dry, output, .. } = arguments;
    refuse_to_overwrite(output, [dry])?;
    let source = Source::open(dry).map_err(about(dry))?;
    let mono = source.mono_opening(MOST_SECONDS, source.channels).map_err(about(dry))?;
    let piece = training::resample(&mono, source.sample_rate);
    if (mono.len() as f64) < LEAST_SECONDS * source.sample_rate
        || !training::listen(&piece, &[f32::MAX], false)[0].is_enough
    {
        return Err(about(dry)(format!(
            "training needs at least {} s of music, and not silence or steady sound",
            LEAST_SECONDS
        )));
    }

    // The file is begun first, so that a bad path is found before the wait and not after it.
    let (recordings, model) = atomic::replace(output, |file| {
        let progress = Progress::new(
            "Training",
            u64::from(arguments.rooms) + ROOMS_PER_NETWORK * PIECE_NETWORKS as u64,
        );
        let recordings = training::piece_recordings(&piece, arguments.rooms.into(), || {
            _ = progress.task(1)(1.0)
        });
        let model =
            training::piece_model(&recordings, || _ = progress.task(ROOMS_PER_NETWORK)(1.0))
                .ok_or(io::Error::other("the piece is too short"))?;
        file.write_all(&model.to_bytes()).map(|()| (recordings, model))
    })
    .map_err(about(output))?;

    let row = |scores: [Score; 2], separability: String, name: &str| {
        let cells = scores
            .into_iter()
            .flat_map(|score| [score.percent_valid, score.median_percent_error])
            .map(|percent| format!("{percent:.1}%"));
        cells.chain([separability, name.into()]).collect::<Vec<_>>()
    };
    let mut rows = vec![
        ["EDT valid", "EDT error", "RT valid", "RT error", "separability", "inputs"]
            .map(String::from)
            .into(),
    ];
    rows.push(row(training::held_out_scores(&model, &recordings), "-".into(), "this model"));
    let findings =
        arguments.compare.then(|| findings::compare(&recordings)).flatten().into_iter().flatten();
    rows.extend(
        findings.zip(["note bands alone", "octave band alone"]).map(|(finding, name)| {
            row(finding.scores, format!("{:.2}", finding.separability), name)
        }),
    );
    writeln!(
        io::stdout(),
        "On the quarter of the rooms that was held out. Valid is within 5% or 0.1 s, and errors are medians."
    )?;
    write_columns(&rows, &mut io::stdout().lock())?;
    Ok(ExitCode::SUCCESS)
}
