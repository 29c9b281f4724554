use std::fs;
use std::path::Path;

use serde_json::Value;
use tempfile::TempDir;

use crate::signals::*;

pub struct Run {
    pub succeeded: bool,
    pub out: String,
    pub err: String,
}

impl Run {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{}", self.err))
    }
}

pub fn mohs(folder: impl AsRef<Path>, arguments: &str) -> Run {
    let output = crate::command(env!("CARGO_BIN_EXE_mohs"))
        .current_dir(&folder)
        .args(arguments.split(' '))
        .output()
        .unwrap();
    Run {
        succeeded: output.status.success(),
        out: String::from_utf8(output.stdout).unwrap(),
        err: String::from_utf8(output.stderr).unwrap(),
    }
}

fn library() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let (path, drums) = (|name: &str| folder.path().join(name), drums());
    fs::create_dir_all(path("kit/more")).unwrap();
    write_wav(&path("kit/a-soft.wav"), &drums[..22_050], 1);
    write_wav(&path("kit/b-silent.wav"), &[0.0; 9000], 1);
    write_wav(&path("kit/more/hard.data"), &drums[drums.len() - 22_050..], 1);
    fs::write(path("kit/notes.txt"), "not audio").unwrap();
    fs::write(path("kit/._a-soft.wav"), "a resource fork").unwrap();
    folder
}

#[test]
fn a_folder_is_searched_by_content_and_sorted_with_silence_last() {
    let names = |flags: &str| {
        let json =
            mohs(library(), &format!("analyze kit --format json --sort hardness{flags}")).json();
        json.as_array()
            .unwrap()
            .iter()
            .map(|file| Path::new(file["file"].as_str().unwrap()).file_name().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(names(""), ["hard.data", "a-soft.wav", "b-silent.wav"]);
    assert_eq!(names(" --reverse"), ["a-soft.wav", "hard.data", "b-silent.wav"]);
}

#[test]
fn json_has_the_features_a_timeline_and_null_for_silence() {
    let run = mohs(
        library(),
        "analyze kit/a-soft.wav kit/b-silent.wav --format json --timeline --only hardness",
    );
    let json = run.json();
    assert!(
        run.succeeded && json[0]["error"].is_null() && json[0]["attributes"]["hardness"].is_f64()
    );
    assert_eq!(json[0]["hardness_features"].as_object().unwrap().len(), 6);
    assert_eq!(json[0]["timeline"].as_array().unwrap().len(), 5);
    assert!(
        json[0]["timeline"][4]["time"] == 0.5
            && json[0]["timeline"][4]["attributes"]["hardness"].is_f64()
    );
    assert_eq!(json[1]["attributes"].get("hardness"), Some(&Value::Null));
}

#[test]
fn a_bad_file_fails_the_run_and_the_others_are_still_reported() {
    let run = mohs(library(), "analyze kit/notes.txt missing.wav kit/a-soft.wav --format json");
    let json = run.json();
    assert!(
        !run.succeeded
            && run.err.contains("kit/notes.txt: not an audio file")
            && run.err.contains("missing.wav")
    );
    assert!(
        json[0]["error"].is_string()
            && json[1]["error"].is_string()
            && json[2]["attributes"]["hardness"].is_f64()
    );
}

#[test]
fn file_names_stay_text_in_csv() {
    let folder = library();
    for name in ["=1+1,x.wav", "007"] {
        fs::copy(folder.path().join("kit/a-soft.wav"), folder.path().join(name)).unwrap();
    }
    let out = mohs(&folder, "analyze =1+1,x.wav 007 kit/a-soft.wav --format csv").out;
    let names: Vec<String> = csv::Reader::from_reader(out.as_bytes())
        .records()
        .map(|record| record.unwrap()[0].into())
        .collect();
    assert_eq!(names, ["'=1+1,x.wav", "'007", "kit/a-soft.wav"]);
}

#[test]
fn the_table_shows_a_dash_for_silence_and_a_wrong_measure_gets_the_choices() {
    assert!(
        mohs(library(), "analyze kit/b-silent.wav")
            .out
            .lines()
            .nth(1)
            .unwrap()
            .trim_start()
            .starts_with("- ")
    );
    let run = mohs(library(), "analyze kit --sort hardnes");
    assert!(!run.succeeded && run.err.contains("the choices are hardness"));
}
