use std::{env, fs};

use mohs::Measure::{self, *};
use mohs::internal::{Kind, SETTINGS};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/measures.md");
const KEYWORDS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/python/mohs/_keywords.py");
const HEADER: &str = "| Id | Unit | Meaning | Source; checked against |\n|---|---|---|---|\n";
const MODELS: &str = "[timbral_models](accuracy.md#attributes)";
const FORMULAS: &str = "[closed forms](accuracy.md#descriptors-and-standards)";
const ROOMS: &str = "[measured rooms](accuracy.md#the-room)";

/// Each entry holds from its measure up to the next entry's.
const PROVENANCE: [(Measure, &str, &str); 19] = [
    (Hardness, "Pearce et al. 2019", MODELS),
    (Depth, "Pearce et al. 2017", MODELS),
    (Roughness, "Vassilakis 2007", MODELS),
    (Warmth, "Pearce, Safavi et al. 2019", MODELS),
    (Sharpness, "Fastl and Zwicker 2007", MODELS),
    (Boominess, "Hatano and Hashimoto 2000", MODELS),
    (Reverb, "timbral_models' threshold", ROOMS),
    (MaxBandwidth, "Pearce et al. 2019", MODELS),
    (Centroid, "Kazazis 2014", "[librosa, or closed forms](accuracy.md#descriptors-and-standards)"),
    (F0, "Kazazis 2014", FORMULAS),
    (LogAttackTime, "Peeters et al. 2011", FORMULAS),
    (TrackCentroid, "Bader's Timbre Track", FORMULAS),
    (ZeroCrossingRate, "Peeters et al. 2011", FORMULAS),
    (FreedLevel, "Freed 1990", FORMULAS),
    (ErbCentroid, "Peeters et al. 2011", FORMULAS),
    (LoudnessSone, "ISO 532-1", "[its test signals](accuracy.md#descriptors-and-standards)"),
    (SharpnessAcum, "DIN 45692", "[its test signals](accuracy.md#descriptors-and-standards)"),
    (Lufs, "ITU-R BS.1770", "the `ebur128` crate, within 0.1 LU"),
    (Edt, "Kendrick et al. 2006", ROOMS),
];

fn row(measure: Measure) -> String {
    let (id, unit, meaning) = (measure.id(), measure.unit(), measure.meaning());
    let entry = PROVENANCE.into_iter().find(|entry| entry.0 == measure);
    let source = entry.map_or(String::new(), |(_, source, check)| format!("{source}; {check}"));
    format!("| `{id}` | {unit} | {meaning} | {source} |\n")
}

/// `UPDATE_DOCS=1 cargo test manual` rewrites the table, and the list of words under it.
#[test]
fn the_manual_lists_every_measure() {
    let (words, others): (Vec<Measure>, Vec<Measure>) =
        Measure::ALL.iter().copied().partition(|measure| measure.id().starts_with("word."));
    let rows: String = others.into_iter().map(row).collect();
    let words: Vec<String> = words.into_iter().map(|word| format!("`{}`", word.id())).collect();
    let page = fs::read_to_string(PAGE).unwrap();
    let introduction = page.split_once(HEADER).unwrap().0;
    let current = format!("{introduction}{HEADER}{rows}\nThe words are {}.\n", words.join(", "));
    assert_current(PAGE, &current);
}

/// The same command rewrites this file.
#[test]
fn python_has_a_type_for_every_setting() {
    let line = |key: &str, kind: &Kind| match kind {
        Kind::Switch => format!("    {key}: bool\n"),
        Kind::Number(..) => format!("    {key}: float\n"),
        Kind::Choice(names) => {
            let spellings =
                names.iter().flat_map(|name| [name.to_string(), name.replace('-', "_")]);
            let mut names: Vec<String> = spellings.collect();
            names.dedup();
            format!("    {key}: Literal{names:?}\n")
        }
    };
    let public = SETTINGS.iter().filter(|setting| setting.is_public);
    let lines: String = public.map(|setting| line(setting.key, &setting.kind)).collect();
    let head = "\"\"\"Written from src/audessy/table.rs by `UPDATE_DOCS=1 cargo test manual`.\"\"\"\n\n\
        from typing import Literal, TypedDict\n\n\nclass Keywords(TypedDict, total=False):\n";
    assert_current(KEYWORDS, &format!("{head}{lines}"));
}

fn assert_current(path: &str, text: &str) {
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(path, text).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == text, "{path} is out of date");
}
