use std::{env, fs};

use mohs::Measure::{self, *};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/measures.md");
const HEADER: &str = "| Id | Unit | Meaning | Source | Agrees with |\n|---|---|---|---|---|\n";
const MODELS: &str = "[timbral_models](accuracy.md#attributes)";
const FORMULAS: &str = "[closed forms](accuracy.md#descriptors-and-standards)";
const ROOMS: &str = "[measured rooms](accuracy.md#the-room)";

/// Each entry holds from its measure up to the next entry's.
const PROVENANCE: [(Measure, &str, &str); 20] = [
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
    (Lufs, "ITU-R BS.1770", "within 0.1 LU of the `ebur128` crate"),
    (Edt, "Kendrick et al. 2006", ROOMS),
    (Bright, "Kazazis 2014", "no reference"),
];

/// `UPDATE_DOCS=1 cargo test manual` rewrites the table.
#[test]
fn the_manual_lists_every_measure() {
    let (page, mut entry) = (fs::read_to_string(PAGE).unwrap(), PROVENANCE[0]);
    let rows = Measure::ALL.iter().map(|&measure| {
        entry = PROVENANCE.into_iter().find(|entry| entry.0 == measure).unwrap_or(entry);
        format!(
            "| `{}` | {} | {} | {} | {} |\n",
            measure.id(),
            measure.unit(),
            measure.meaning(),
            entry.1,
            entry.2
        )
    });
    let current =
        format!("{}{HEADER}{}", page.split_once(HEADER).unwrap().0, rows.collect::<String>());
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(PAGE, &current).unwrap();
    }
    assert!(fs::read_to_string(PAGE).unwrap() == current, "docs/measures.md is out of date");
}
