use std::{env, fs};

use mohs::Measure;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/measures.md");
const HEADER: &str = "| Id | Unit | Meaning |\n|---|---|---|\n";

/// `UPDATE_DOCS=1 cargo test manual` rewrites the table.
#[test]
fn the_manual_lists_every_measure() {
    let page = fs::read_to_string(PAGE).unwrap();
    let rows = Measure::ALL.iter().map(|measure| {
        format!("| `{}` | {} | {} |\n", measure.id(), measure.unit(), measure.meaning())
    });
    let current =
        format!("{}{HEADER}{}", page.split_once(HEADER).unwrap().0, rows.collect::<String>());
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(PAGE, &current).unwrap();
    }
    assert!(fs::read_to_string(PAGE).unwrap() == current, "docs/measures.md is out of date");
}
