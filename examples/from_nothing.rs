//! The worked example of Kazazis 2014, section 5.2: a sawtooth with fading shimmer and
//! inharmonicity under a piano-like envelope, held at a centroid of 700 Hz.
//!
//! `cargo run --release --example from_nothing [FOLDER]` writes both sounds and their plots.

use std::error::Error;
use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use mohs::{Analyzer, Engine, Measure, Options, Reshaper, Settings};

const RATE: f64 = 44_100.0;
const SECONDS: f64 = 4.0;
const F0_HZ: f64 = 110.0;
const CENTROID_HZ: f32 = 700.0;
/// Shimmer and detuning are drawn from zero up to this, which falls to zero over the note.
const MASK: f64 = 0.5;
const BREAKPOINTS: usize = 40;
/// The plots have a point for each window of this many samples.
const WINDOW: usize = 2205;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let folder = std::env::args_os().nth(1).map_or("target/from-nothing".into(), PathBuf::from);
    std::fs::create_dir_all(&folder)?;
    let source = sawtooth();
    let held = hold_centroid(&source)?;
    for (name, audio) in [("source", &source), ("held", &held)] {
        write_wav(&folder.join(format!("{name}.wav")), audio)?;
        println!("{name}: median centroid {:.0} Hz", centroid(audio)?);
    }
    let centroids =
        |audio: &[f32]| audio.chunks_exact(WINDOW).map(centroid).collect::<Result<Vec<_>>>();
    let envelope: Vec<f32> = source
        .chunks_exact(WINDOW)
        .map(|window| window.iter().fold(0.0, |peak, sample| sample.abs().max(peak)))
        .collect();
    let plots = [
        plot(0, "Amplitude envelope", 1.0, &[(&envelope, "#56b4e9")]),
        plot(
            1,
            "Centroid in Hz: the source (blue), and held (orange)",
            7000.0,
            &[(&centroids(&source)?, "#56b4e9"), (&centroids(&held)?, "#e69f00")],
        ),
    ];
    let frame = r#"<svg xmlns="http://www.w3.org/2000/svg" width="680" height="440" font-family="sans-serif" font-size="13"><rect width="680" height="440" fill="white"/>"#;
    std::fs::write(folder.join("plots.svg"), format!("{frame}\n{}</svg>\n", plots.concat()))?;
    println!("Wrote source.wav, held.wav and plots.svg in {}", folder.display());
    Ok(())
}

fn sawtooth() -> Vec<f32> {
    let mut seed = 2014u64;
    let mut masked = |point: usize| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 11) as f64 / (1u64 << 53) as f64 * MASK * (1.0 - point as f64 / BREAKPOINTS as f64)
    };
    let mut audio = vec![0.0; (SECONDS * RATE) as usize];
    for number in (1..(RATE / 2.0 / F0_HZ) as u32).map(f64::from) {
        let [shimmer, detuning]: [Vec<f64>; 2] =
            [(); 2].map(|()| (0..=BREAKPOINTS).map(&mut masked).collect());
        let mut phase = 0.0;
        for (index, sample) in audio.iter_mut().enumerate() {
            let time = index as f64 / RATE;
            let place = time / SECONDS * BREAKPOINTS as f64;
            let at = |points: &[f64]| {
                points[place as usize]
                    + place.fract() * (points[place as usize + 1] - points[place as usize])
            };
            let envelope = (1.0 - (-time / 0.004).exp())
                * (0.6 * (-time / 0.25).exp() + 0.4 * (-time / 1.5).exp())
                * ((SECONDS - time) / 0.05).min(1.0);
            phase += TAU * F0_HZ * (number + at(&detuning) * (1.0 - 1.0 / number)) / RATE;
            *sample += (0.3 * envelope * (1.0 - at(&shimmer)) / number * phase.sin()) as f32;
        }
    }
    audio
}

/// The shaper's frames are not the meter's, so the target is corrected by trial renders.
fn hold_centroid(source: &[f32]) -> Result<Vec<f32>> {
    let mut target_hz = CENTROID_HZ;
    for _ in 0..3 {
        target_hz *= CENTROID_HZ / centroid(&render(source, target_hz)?)?;
    }
    render(source, target_hz)
}

/// Plays the note three times and keeps the last, by which time the reshaper has settled.
fn render(source: &[f32], target_hz: f32) -> Result<Vec<f32>> {
    let settings = Settings::default()
        .engine(Engine::Partials)
        .set(Measure::Centroid, target_hz)?
        .response_seconds(0.0)?;
    let mut reshaper = Reshaper::new(RATE, 1, settings)?;
    let mut audio = [source.repeat(3), vec![0.0; reshaper.latency()]].concat();
    reshaper.process(&mut audio);
    Ok(audio.split_off(audio.len() - source.len()))
}

fn centroid(audio: &[f32]) -> Result<f32> {
    let mut analyzer = Analyzer::new(RATE, 1, Options::default().measures([Measure::Centroid]))?;
    analyzer.push(audio);
    Ok(analyzer.finish().integrated.get(Measure::Centroid).ok_or("silence has no centroid")?)
}

fn write_wav(path: &Path, audio: &[f32]) -> Result<()> {
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: RATE as u32,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::create(path, spec)?;
    audio.iter().try_for_each(|&sample| writer.write_sample(sample))?;
    Ok(writer.finalize()?)
}

/// One panel of the SVG, from zero to `top` over the length of the note.
fn plot(row: usize, title: &str, top: f32, lines: &[(&[f32], &str)]) -> String {
    let mut svg = format!(
        r#"<g transform="translate(55 {})"><text y="-8">{title}</text><path d="M0 0V160H600" fill="none" stroke="gray"/>"#,
        30 + 215 * row
    );
    for share in [0.0, 0.1, 0.5, 1.0] {
        svg += &format!(
            r#"<text x="-6" y="{}" text-anchor="end">{}</text>"#,
            164.0 - 160.0 * share,
            share * top
        );
    }
    for second in 0..=SECONDS as usize {
        svg += &format!(
            r#"<text x="{}" y="178" text-anchor="middle">{second} s</text>"#,
            600.0 * second as f64 / SECONDS
        );
    }
    for (values, colour) in lines {
        let point = |(index, value): (usize, &f32)| {
            format!(
                "{:.0},{:.1} ",
                600.0 * index as f32 / values.len() as f32,
                160.0 * (1.0 - value / top)
            )
        };
        svg += &format!(
            r#"<polyline points="{}" fill="none" stroke="{colour}" stroke-width="2"/>"#,
            values.iter().enumerate().map(point).collect::<String>()
        );
    }
    svg + "</g>\n"
}
