//! `mohs room`.

use std::error::Error;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use super::messages::{self, Outcome, about};
use super::progress::Progress;
use crate::analysis::{Group, Measure, Options};
use crate::io::analyze_with_progress;
use crate::io::input::Input;
use crate::io::report::json::Members;
use crate::io::report::table::write_columns;
use crate::io::source::Source;
use crate::room::RoomModel;
use crate::room::response::{Band, LONGEST_SECONDS, Response};

/// Read a room's decay from music that was played in it, or from its impulse response.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mohs room concert.wav
  mohs room concert.wav --model sonata.model
  mohs room hall-response.wav --impulse --format json")]
pub struct Arguments {
    /// A recording; 30 s or more of music is best
    file: PathBuf,
    /// The file is an impulse response: measure its first channel, octave by octave
    #[arg(long, conflicts_with = "model")]
    impulse: bool,
    /// A model from `mohs room-train`, for the piece that is played
    #[arg(long)]
    model: Option<PathBuf>,
    /// How to print the result
    #[arg(long, default_value = "table", value_parser = ["table", "json"])]
    format: String,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let (json, rows) =
        if arguments.impulse { measure_response(arguments)? } else { estimate(arguments)? };
    if arguments.format == "json" {
        writeln!(io::stdout(), "{json}")?
    } else {
        write_columns(&rows, &mut io::stdout().lock())?
    }
    Ok(ExitCode::SUCCESS)
}

/// The result as JSON, and as the rows of a table.
type Forms = Result<(String, Vec<Vec<String>>), Box<dyn Error>>;

fn seconds(value: Option<f32>) -> String {
    value.map_or("-".into(), |seconds| format!("{seconds:.2} s"))
}

fn measure_response(arguments: &Arguments) -> Forms {
    let source = Source::open(&arguments.file).map_err(about(&arguments.file))?;
    let response = source.mono_opening(LONGEST_SECONDS, 1).map_err(about(&arguments.file))?;
    let response = Response::of(&response, source.sample_rate);
    let row = |band: &Band| {
        let range = band.decay.range_db.map_or("-".into(), |db| format!("{db:.0} dB"));
        vec![
            format!("{} Hz", band.centre_hz),
            seconds(band.decay.edt_s),
            seconds(band.decay.rt_s),
            range,
            band.decay.note.unwrap_or_default().into(),
        ]
    };
    let rows = [["octave", "EDT", "RT", "range", ""].map(String::from).into()]
        .into_iter()
        .chain(response.bands.iter().map(row))
        .collect();
    Ok((serde_json::to_string_pretty(&response)?, rows))
}

fn estimate(arguments: &Arguments) -> Forms {
    let measures: Vec<Measure> = Group::Room.measures().collect();
    let model = arguments
        .model
        .as_ref()
        .map(|path| RoomModel::load(path).map_err(about(path)))
        .transpose()?;
    let options =
        model.into_iter().fold(Options::default().measures(measures.clone()), Options::room_model);
    let input = Input::named(&arguments.file).map_err(about(&arguments.file))?;
    let summary =
        analyze_with_progress(input.path(), options, Progress::new("Listening", 1000).task(1000))
            .map_err(about(&arguments.file))?;
    summary.remarks.iter().for_each(|remark| messages::warning(&arguments.file, remark));
    let reading = summary.integrated;
    let row = |name: &str, measures: [Measure; 3]| {
        let [value, low, high] = measures.map(|measure| reading.get(measure));
        vec![
            name.into(),
            seconds(value),
            low.map_or("not enough evidence".into(), |low| {
                format!("80% sure of {low:.2} to {}", seconds(high))
            }),
        ]
    };
    let rows = vec![
        row("EDT", [Measure::Edt, Measure::EdtLow, Measure::EdtHigh]),
        row("RT", [Measure::Rt, Measure::RtLow, Measure::RtHigh]),
        vec![
            "level".into(),
            reading.get(Measure::ReverbLevel).map_or("-".into(), |db| format!("{db:+.0} dB")),
            "the reverb against the direct sound".into(),
        ],
        vec![
            "evidence".into(),
            format!("{:.0} s", reading.get(Measure::RoomEvidence).unwrap_or(0.0)),
            "of moving sound".into(),
        ],
    ];
    Ok((serde_json::to_string_pretty(&Members(&measures, &reading))?, rows))
}
