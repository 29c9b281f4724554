//! The files that `mohs shape` reads and writes.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::request::Request;
use crate::io::encode::Depth;
use crate::io::spear;

/// Reshape a file or a folder toward target values, or convert between audio and SPEAR's partials.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mohs shape drums.wav -o harder.wav --shift hardness=10
  mohs shape kit/ -o even-kit/ --set hardness=55
  mohs shape pad.wav -o out.flac --set centroid=700 --hold spread --response 0
  mohs shape snare.wav -o even.wav --timing per-hit --set hardness=70 --direction down
  mohs shape mix.wav -o matched.wav --like reference.flac
  mohs shape oboe.wav -o warm.wav --engine partials --shift word.warm=20
  mohs shape oboe.wav -o step.wav --engine partials --morph flute.wav --steps 5
  mohs shape oboe.wav -o oboe.txt --spear-format partials")]
pub struct Arguments {
    /// An audio file, a SPEAR text file, or - for standard input; or a folder, or several files
    #[arg(value_name = "IN", required = true)]
    pub inputs: Vec<PathBuf>,
    /// The file to write: .wav, .aiff, .flac or .txt (SPEAR); or the folder to write into
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// 16 or 24 with dither, or 32 as floats [default: 32 for a .wav and 24 for the others; in a
    /// folder, each file's own]
    #[arg(long, value_parser = PossibleValuesParser::new(["16", "24", "32"]).map(parse_bits))]
    pub bits: Option<Depth>,
    /// Which of SPEAR's formats a .txt gets
    #[arg(long, value_name = "FORMAT", default_value = "frames")]
    pub spear_format: spear::Format,
    /// The window in which a .txt's partials are found; a shorter one follows quick notes better, and
    /// a longer one parts low ones
    #[arg(long, value_name = "MS", default_value_t = 100, value_parser = clap::value_parser!(u16).range(10..=500))]
    pub spear_window: u16,
    /// Learn one steady curve and gain for all the inputs, and keep the joins between them: for a
    /// gapless album, stems, or the microphones of one drum
    #[arg(long, conflicts_with_all = ["curve", "follow", "morph", "attack", "release", "response"])]
    pub together: bool,
    /// Also save the settings as a preset, which the plugin can open
    #[arg(long, value_name = "FILE", conflicts_with_all = ["curve", "follow", "morph"])]
    pub save_preset: Option<PathBuf>,
    #[command(flatten)]
    pub request: Request,
}

fn parse_bits(bits: String) -> Depth {
    match &*bits {
        "16" => Depth::Int16,
        "24" => Depth::Int24,
        _ => Depth::Float32,
    }
}
