//! Containers, codecs, layouts and header forms as FFmpeg and SoX write them, against FFmpeg's decode.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use mohs::{AudioFile, Measure, Options};
use rayon::prelude::*;

use super::{Checks, worst};
use crate::project::{self, Audio};

const FRAMES: usize = 96_000;
const FFMPEG: &str = "ffmpeg -v error -y";
/// A picture to go with the sound.
const VIDEO: &str = "-f lavfi -i color=s=32x32:d=2 -map 1:v -map 0:a";

/// `spoil` overwrites a few bytes near the end of `$OUT`, and `twice` joins it to itself.
const EDITS: &str = r#"
    spoil() { printf spoilt | dd of="$OUT" bs=1 seek=$(($(wc -c < "$OUT") - 2000)) conv=notrunc; }
    twice() { cat "$OUT" "$OUT" > "$OUT.2"; mv "$OUT.2" "$OUT"; }"#;

/// What the length must be.
#[derive(Clone, Copy)]
enum Length {
    /// The source's, since the file says what the encoder added.
    Source,
    /// FFmpeg's, within so many frames.
    Ffmpeg(usize),
    /// The source's, and so are the samples. FFmpeg cannot read these forms itself.
    Same,
}
use Length::{Ffmpeg, Same, Source};

/// A shell command that makes `$OUT` from `$IN`, the error that decoders may differ by, and the
/// length. `ff` reads `$IN`. Where a command ends in `|`, its output goes through a pipe.
const FORMS: &[(&str, f32, Length)] = &[
    ("ff -c:a pcm_u8 -f wav", 0.0, Source),
    ("ff -c:a pcm_s24le -rf64 always -f wav", 0.0, Source),
    ("ff -c:a pcm_f64le -write_bext 1 -f wav", 0.0, Source),
    ("ff -c:a pcm_alaw -f wav", 0.0, Source),
    ("ff -c:a pcm_mulaw -f wav", 0.0, Source),
    ("ff -c:a adpcm_ms -f wav", 0.02, Ffmpeg(0)),
    ("ff -c:a adpcm_ima_wav -f wav", 0.02, Ffmpeg(0)),
    ("ff -c:a libmp3lame -f wav", 1e-4, Ffmpeg(0)),
    ("ff -c:a mp2 -f wav", 1e-3, Ffmpeg(0)),
    ("ff -f wav |", 0.0, Source),
    ("ff -rf64 always -f wav |", 0.0, Same),
    ("ff -c:a pcm_s24le -f w64", 0.0, Source),
    ("ff -c:a pcm_f32le -f w64 |", 0.0, Same),
    ("ff -c:a pcm_s24be -write_id3v2 1 -metadata title=x -f aiff", 0.0, Source),
    ("ff -c:a pcm_f32be -f aiff", 0.0, Source),
    ("ff -f aiff |", 0.0, Same),
    ("ff -c:a pcm_s16be -f caf", 0.0, Source),
    ("ff -c:a pcm_s24le -f caf |", 0.0, Source),
    ("ff -c:a pcm_f32le -f caf", 0.0, Source),
    ("ff -c:a pcm_mulaw -f caf", 0.0, Source),
    ("ff -c:a adpcm_ima_qt -f caf", 1e-4, Source),
    ("ff -c:a alac -f caf", 0.0, Source),
    ("ff -sample_fmt s32 -f flac", 0.0, Source),
    ("ff -f flac |", 0.0, Source),
    ("ff -f flac \"$OUT\"; printf 'TAG%125s' x >> \"$OUT\" #", 0.0, Source),
    ("ff -c:a flac -f ogg", 0.0, Source),
    ("ff -c:a libvorbis -f ogg", 1e-4, Source),
    ("ff -c:a libopus -f ogg", 1e-3, Source),
    ("ff -c:a libopus -frame_duration 60 -b:a 256k -f ogg |", 1e-3, Source),
    ("ff -ac 1 -c:a libopus -b:a 12k -application voip -f ogg", 1e-3, Source),
    ("ff -t 0.05 -c:a libopus -f ogg", 1e-3, Ffmpeg(0)),
    ("ff -f mp3", 1e-4, Source),
    ("ff -ac 1 -ar 8000 -id3v2_version 0 -f mp3", 1e-4, Ffmpeg(0)),
    ("ff -ar 22050 -q:a 4 -write_id3v1 1 -metadata title=x -f mp3", 1e-4, Ffmpeg(0)),
    ("ff -q:a 2 -write_xing 0 -f mp3", 1e-4, Ffmpeg(0)),
    ("ff -q:a 2 -f mp3 |", 1e-4, Ffmpeg(0)),
    ("ff -t 0.03 -f mp3", 1e-4, Ffmpeg(0)),
    ("ff -f mp2", 1e-3, Ffmpeg(0)),
    ("ff -aac_pns 0 -f adts", 1e-3, Ffmpeg(0)),
    ("ff -aac_pns 0 -f ipod", 1e-3, Source),
    ("ff -ar 22050 -aac_pns 0 -f ipod", 1e-3, Ffmpeg(1024)),
    ("ff -aac_pns 0 -movflags frag_keyframe+empty_moov -f mp4", 1e-3, Ffmpeg(0)),
    ("ff -c:a alac -f ipod", 0.0, Source),
    ("ff -c:a libopus -f mp4", 1e-3, Source),
    ("ff -c:a flac -strict -2 -f mp4", 0.0, Source),
    ("ff $VIDEO -aac_pns 0 -f mp4", 1e-3, Source),
    ("ff $VIDEO -c:a libmp3lame -f mp4", 1e-4, Source),
    ("ff $VIDEO -c:a pcm_s16le -f mov", 0.0, Source),
    ("ff $VIDEO -c:a pcm_s24be -f mov", 0.0, Source),
    ("ff $VIDEO -c:a pcm_s24le -f mov", 0.0, Source),
    ("ff $VIDEO -c:a pcm_f32le -f mov", 0.0, Source),
    ("ff -ar 96000 -c:a pcm_s24le -f mov", 0.0, Ffmpeg(0)),
    ("ff -c:a alac -f mov", 0.0, Source),
    ("ff -c:a pcm_u8 -f mov", 0.0, Source),
    ("ff -c:a pcm_mulaw -f mov", 0.0, Source),
    ("ff -c:a adpcm_ima_qt -f mov", 1e-4, Source),
    ("ff -c:a adpcm_ms -f wav |", 0.02, Ffmpeg(0)),
    ("ff -c:a libopus -f caf", 1e-3, Ffmpeg(2048)),
    ("ff -ar 16000 -c:a libopus -f webm", 1e-3, Ffmpeg(960)),
    (
        "printf ';FFMETADATA1\n[CHAPTER]\nSTART=0\nEND=9\n' | ff -f ffmetadata -i - -c:a flac -f matroska",
        0.0,
        Source,
    ),
    ("ff -c:a flac -f matroska \"$OUT\"; printf 'TAG%125s' x >> \"$OUT\" #", 0.0, Source),
    ("ff -c:a libopus -f webm", 1e-3, Source),
    ("ff -c:a libopus -f webm |", 1e-3, Source),
    ("ff $VIDEO -c:v libvpx -c:a libvorbis -f webm", 1e-4, Ffmpeg(0)),
    ("ff $VIDEO -c:a aac -aac_pns 0 -f matroska", 1e-3, Ffmpeg(0)),
    ("ff -c:a flac -f matroska", 0.0, Source),
    ("ff -c:a pcm_s24le -f matroska", 0.0, Source),
    ("ff -c:a libmp3lame -f matroska", 1e-4, Ffmpeg(1152)),
    ("sox \"$IN\" -b 16 -B -t wav", 0.0, Same),
    ("sox \"$IN\" -b 24 -t w64", 0.0, Source),
    ("sox \"$IN\" -b 16 -t caf", 0.0, Source),
    ("sox \"$IN\" -b 24 -t aifc", 0.0, Source),
    ("sox \"$IN\" -b 24 -t flac", 0.0, Source),
    ("sox \"$IN\" -t ogg", 1e-4, Source),
    ("sox \"$IN\" -b 16 -t aiff |", 0.0, Source),
    ("sox \"$IN\" -t f32 - | sox -t f32 -r 48000 -c 2 - -b 24 -t wav |", 0.0, Source),
];

/// Each codec's arguments, its error, and the layouts that its container can state.
const LAYOUTS: [(&str, f32, &str); 9] = [
    (
        "-c:a pcm_s24le -f wav",
        0.0,
        "mono 2.1 3.0 3.1 4.0 4.1 quad quad(side) 5.0 5.0(side) 5.1 5.1(side) 6.0 6.1 7.0 7.1 7.1(wide) octagonal",
    ),
    ("-f flac", 0.0, "2.1 3.0 3.1 4.0 quad 5.0 5.1 5.1(side) 6.1 7.1"),
    ("-f aiff", 0.0, "2.1 3.0 3.1 4.0 quad 5.0 5.1 7.1"),
    ("-c:a pcm_s16le -f caf", 0.0, "2.1 3.1 quad 5.1 7.1"),
    ("-c:a pcm_s16le -f mov", 0.0, "2.1 quad 5.1"),
    ("-c:a libvorbis -f ogg", 1e-4, "3.0 quad 5.0 5.1 6.1 7.1"),
    ("-c:a flac -f matroska", 0.0, "2.1 4.0 5.1"),
    ("-c:a libvorbis -f matroska", 1e-4, "5.1"),
    ("-c:a libopus -f ogg", 1e-3, "3.0 quad 5.0 5.1 7.1"),
];

/// What must be refused, and a word of the cause.
const REFUSED: [(&str, &str); 25] = [
    ("ff -c:a pcm_u8 -f matroska", "Matroska codec"),
    ("ff -c:a adpcm_ms -f matroska", "Matroska codec"),
    ("ff -c:a libopus -mapping_family 255 -f ogg", "mapping of channels"),
    ("ff -c:a mp2 -f mov", "QuickTime codec"),
    ("ff -c:a pcm_s16le -movflags frag_keyframe -frag_duration 500000 -f mov", "fragments"),
    (
        "ff -movflags empty_moov -frag_duration 500000 -f mp4 \"$OUT\"; truncate -s 20000 \"$OUT\" #",
        "cut off",
    ),
    ("ff -c:a libopus -f ogg \"$OUT\"; spoil #", "page is bad"),
    ("ff -c:a libvorbis -f ogg \"$OUT\"; spoil #", "page is bad"),
    ("ff -f flac - > \"$OUT\"; spoil #", "frames are bad"),
    ("ff -f flac - | head -c 40000 > \"$OUT\" #", "cut off"),
    ("ff -f flac \"$OUT\"; twice #", "joined"),
    ("ff -f wav \"$OUT\"; twice #", "joined"),
    ("ff -f ipod \"$OUT\"; twice #", "joined"),
    ("ff -c:a libopus -f webm \"$OUT\"; twice #", "joined"),
    ("ff -af aformat=channel_layouts=6.1 -c:a libopus -f ogg", "mapping of channels"),
    ("ff -ac 6 -f ipod", "5.1 AAC"),
    ("ff $VIDEO -c:a ac3 -f mp4", "AC-3"),
    ("ff -f wv", "WavPack"),
    ("ff $VIDEO -f avi", "AVI"),
    ("ff $VIDEO -f mpegts", "transport stream"),
    ("ff -f mp3 \"$OUT\"; truncate -s 20000 \"$OUT\" #", "cut off"),
    ("ff -c:a libopus -f ogg \"$OUT\"; truncate -s 20000 \"$OUT\" #", "cut off"),
    ("ff -c:a libopus -f webm \"$OUT\"; truncate -s 20000 \"$OUT\" #", "damaged"),
    ("ff -f flac \"$OUT\"; truncate -s 40000 \"$OUT\" #", "damaged"),
    ("ff -movflags faststart -f ipod \"$OUT\"; truncate -s 20000 \"$OUT\" #", "damaged"),
];

fn make(command: &str, input: &Path, output: &Path) -> Result<()> {
    let command = match command.strip_suffix('|') {
        Some(piped) => format!("{piped} - | cat > \"$OUT\""),
        None => format!("{command} \"$OUT\""),
    };
    let script = format!("ff() {{ {FFMPEG} -i \"$IN\" \"$@\"; }}; {EDITS}; {command}");
    project::output(
        Command::new("sh")
            .args(["-c", &script])
            .env("IN", input)
            .env("OUT", output)
            .env("VIDEO", VIDEO),
    )
    .map(drop)
}

/// Channels that all differ, in sound and in level.
fn make_source(layout: &str, path: &Path) -> Result<()> {
    let channel = |index: u32| {
        format!(
            "{}*sin({}*t*(1+t))*(1.1+sin(9*t))",
            0.3 / (1.0 + 0.4 * f64::from(index % 5)),
            400 + 230 * index
        )
    };
    let count = project::output(Command::new("sh").args([
        "-c",
        &format!(
            "{FFMPEG} -f lavfi -i 'anullsrc=cl={layout}' -af atrim=end_sample=1 -f u8 - | wc -c"
        ),
    ]))?;
    let channels: Vec<String> = (0..count.trim().parse()?).map(channel).collect();
    let source = format!("aevalsrc={}:c={layout}:s=48000:d=2", channels.join("|"));
    project::output(
        Command::new("ffmpeg")
            .args(["-v", "error", "-f", "lavfi", "-i", &source, "-c:a", "pcm_s16le"])
            .arg(path),
    )
    .map(drop)
}

pub fn check(checks: &mut Checks) -> Result<()> {
    checks.section("Forms that FFmpeg and SoX write");
    let folder = tempfile::tempdir()?;
    let (stereo, place) =
        (folder.path().join("stereo.wav"), |name: String| folder.path().join(name));
    make_source("stereo", &stereo)?;
    let form = |(index, &(command, tolerance, length)): (usize, &(&str, f32, Length))| {
        let path = place(format!("form{index}"));
        let result = make(command, &stereo, &path).and_then(|()| match length {
            Same if Audio::read(&path)?.samples != Audio::read(&stereo)?.samples => {
                bail!("the samples differ")
            }
            Same => Ok(()),
            _ => matches(&path, tolerance, length),
        });
        result.with_context(|| command.to_owned())
    };
    count(checks, "forms that are misread", FORMS.par_iter().enumerate().map(form).collect());

    let layouts = LAYOUTS.iter().flat_map(|&(codec, tolerance, layouts)| {
        layouts.split(' ').map(move |layout| (codec, tolerance, layout))
    });
    let layout = |(index, (codec, tolerance, layout)): (usize, (&str, f32, &str))| {
        let (source, path) = (place(format!("layout{index}.wav")), place(format!("layout{index}")));
        let result = make_source(layout, &source)
            .and_then(|()| make(&format!("ff {codec}"), &source, &path));
        let length = if codec.contains("matroska") { Ffmpeg(0) } else { Source };
        result
            .and_then(|()| matches(&path, tolerance, length))
            .and_then(|()| loudness_error(&path, codec, layout))
            .with_context(|| format!("{layout} {codec}"))
    };
    let results: Vec<Result<f64>> = layouts.enumerate().par_bridge().map(layout).collect();
    let errors: Vec<f64> = results.iter().flatten().copied().collect();
    count(checks, "layouts that are misread", results);
    checks.at_most(
        "their loudness against FFmpeg's with the standard's weights, worst in LU",
        worst(&errors),
        0.1,
    );

    let refusal = |(index, &(command, cause)): (usize, &(&str, &str))| {
        let path = place(format!("refused{index}"));
        make(command, &stereo, &path)?;
        match AudioFile::open(path).and_then(|mut file| file.read_to_end()) {
            Err(error) if error.to_string().contains(cause) => Ok(()),
            other => bail!("{command}: {:?}", other.map(|samples| samples.len())),
        }
    };
    count(
        checks,
        "files that are not refused with their cause",
        REFUSED.par_iter().enumerate().map(refusal).collect(),
    );
    Ok(())
}

fn count<T>(checks: &mut Checks, name: &str, results: Vec<Result<T>>) {
    let failures: Vec<_> = results.iter().filter_map(|result| result.as_ref().err()).collect();
    failures.iter().for_each(|error| println!("  {error:#}"));
    checks.at_most(&format!("of {} {name}", results.len()), failures.len() as f64, 0.0);
}

fn matches(path: &Path, tolerance: f32, length: Length) -> Result<()> {
    let Ffmpeg(slack) = length else {
        let audio = Audio::read(path)?;
        ensure!(
            audio.samples.len() == FRAMES * audio.channels,
            "{} frames",
            audio.samples.len() / audio.channels
        );
        // FFmpeg leaves some containers' padding in.
        return matches_ffmpeg(path, tolerance, 2048);
    };
    matches_ffmpeg(path, tolerance, slack)
}

/// The lengths may differ by `slack` frames.
pub fn matches_ffmpeg(path: &Path, tolerance: f32, slack: usize) -> Result<()> {
    let audio = Audio::read(path)?;
    // FFmpeg's own Opus decoder resamples speech otherwise than the reference does.
    let codec = project::output(
        Command::new("ffprobe")
            .args(["-v", "quiet", "-select_streams", "a", "-show_entries", "stream=codec_name"])
            .arg(path),
    )?;
    let decoder = if codec.contains("=opus") {
        &["-request_sample_fmt", "flt", "-c:a", "libopus"][..]
    } else {
        &[]
    };
    let decoded = Command::new("ffmpeg")
        .args(decoder)
        .arg("-i")
        .arg(path)
        .args(["-f", "f32le", "-"])
        .output()
        .context("could not run ffmpeg")?;
    let expected: Vec<f32> =
        decoded.stdout.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
    ensure!(
        audio.samples.len().abs_diff(expected.len()) <= slack * audio.channels,
        "{} samples, not {}",
        audio.samples.len(),
        expected.len()
    );
    let worst = audio.samples.iter().zip(&expected).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
    ensure!(worst <= tolerance, "a sample is off by {worst}");
    Ok(())
}

/// FFmpeg weights these channels of each layout by 1.41, and BS.1770-4 by 1.
const BEHIND: [(&str, &[usize]); 7] = [
    ("4.0", &[3]),
    ("4.1", &[4]),
    ("6.0", &[3]),
    ("6.1", &[4]),
    ("7.0", &[3, 4]),
    ("7.1", &[4, 5]),
    ("octagonal", &[3, 4, 5]),
];

fn loudness_error(path: &Path, codec: &str, layout: &str) -> Result<f64> {
    // FFmpeg gives 7.1 Core Audio's tag 128, in which the last pair is the rear one.
    let behind = if layout == "7.1" && (codec.ends_with("aiff") || codec.ends_with("caf")) {
        &[6, 7]
    } else {
        BEHIND.iter().find(|one| one.0 == layout).map_or(&[][..], |one| one.1)
    };
    let is_behind: String = behind.iter().map(|channel| format!("+eq(ch\\,{channel})")).collect();
    let filter = &format!(
        "aeval=val(ch)*pow(1.41\\,-(0{is_behind})/2):c=same,ebur128=metadata=1,ametadata=print:key=lavfi.r128.I:file=-"
    );
    let printed = project::output(
        Command::new("ffmpeg").arg("-i").arg(path).args(["-af", filter, "-f", "null", "-"]),
    )?;
    let expected: f64 = printed.trim().rsplit('=').next().context("no loudness")?.parse()?;
    let reading =
        mohs::analyze_file(path, Options::default().measures([Measure::Lufs]))?.integrated;
    Ok(super::error(reading.get(Measure::Lufs), expected))
}
