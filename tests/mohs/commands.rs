use std::fs;
use std::process::Stdio;

use tempfile::TempDir;

use crate::cli::mohs;
use crate::signals::*;

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    write_wav(&folder.path().join("in.wav"), &drums()[..88_200], 1);
    folder
}

fn read(folder: &TempDir, name: &str) -> Vec<u8> {
    fs::read(folder.path().join(name)).unwrap()
}

#[test]
fn a_saved_preset_shapes_as_its_flags_did() {
    let folder = folder();
    assert!(mohs(&folder, "shape in.wav -o a.wav --shift hardness=-8 --hold depth --amount 80 --save-preset soft.mohs-preset").succeeded);
    assert!(mohs(&folder, "shape in.wav -o b.wav --preset soft.mohs-preset").succeeded);
    assert!(read(&folder, "a.wav") == read(&folder, "b.wav"));
    let json = mohs(&folder, "analyze in.wav a.wav --format json").json();
    let hardness = |file: usize| json[file]["attributes"]["hardness"].as_f64().unwrap();
    assert!((3.0..10.0).contains(&(hardness(0) - hardness(1))));
}

#[test]
fn no_command_overwrites_its_input() {
    let folder = folder();
    let before = read(&folder, "in.wav");
    for command in [
        "shape in.wav -o ./in.wav --shift hardness=5",
        "shape in.wav -o out.wav --shift hardness=5 --save-preset in.wav",
        "profile in.wav -o in.wav",
        "room-train in.wav -o in.wav",
        "analyze in.wav --report in.wav",
        "analyze . --report in.wav",
    ] {
        let run = mohs(&folder, command);
        assert!(!run.succeeded && run.err.contains("in.wav"), "{command}: {}", run.err);
        assert!(read(&folder, "in.wav") == before, "{command}");
    }
}

#[test]
fn bad_requests_name_their_cause() {
    let folder = folder();
    for (command, cause) in [
        ("shape in.wav -o out.wav --shift hardnes=5", "hardnes"),
        ("shape in.wav -o out.wav --set hardness=500", "100"),
        ("shape in.wav -o out.wav --focus 5000-200", "low end"),
        ("shape in.wav -o out.wav --range 40", "1 to 36"),
        ("shape in.wav -o out.wav --timing per-hit --engine partials", "per-hit"),
        ("shape in.wav -o out.mp3 --shift hardness=5", ".flac"),
        ("shape in.wav -o out.wav --preset Nothing", "Nothing"),
        ("room in.wav --model in.wav", "not a Mohs room model"),
        ("room-train in.wav -o model", "in.wav"),
    ] {
        let run = mohs(&folder, command);
        assert!(!run.succeeded && run.err.contains(cause), "{command}: {}", run.err);
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn file_names_stay_text_in_a_report_that_needs_nothing_else() {
    let folder = folder();
    fs::rename(folder.path().join("in.wav"), folder.path().join("<script>&.wav")).unwrap();
    assert!(mohs(&folder, "analyze . --report").succeeded);
    let page = String::from_utf8(read(&folder, "mohs-report.html")).unwrap();
    assert!(page.contains("&#60;script&#62;&#38;.wav") && page.contains("<svg"));
    assert!(["<script", "src=", "href=\"http"].iter().all(|text| !page.contains(text)));
}

#[cfg(unix)]
#[test]
fn a_disk_that_takes_no_more_leaves_the_old_files_whole() {
    let folder = folder();
    for (name, arguments) in [
        ("old.wav", "-o old.wav"),
        ("old.flac", "-o old.flac"),
        ("old.mohs-preset", "-o new.wav --save-preset old.mohs-preset"),
    ] {
        fs::write(folder.path().join(name), "old").unwrap();
        let script = format!(
            "trap '' XFSZ; ulimit -f 0; exec \"$0\" shape in.wav --shift hardness=5 {arguments}"
        );
        let run = crate::command("sh")
            .current_dir(&folder)
            .args(["-c", &script, env!("CARGO_BIN_EXE_mohs")])
            .output()
            .unwrap();
        assert_eq!((run.status.code(), read(&folder, name)), (Some(1), b"old".to_vec()), "{run:?}");
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 4);
}

#[test]
fn a_kill_while_writing_leaves_the_old_file_whole() {
    let folder = folder();
    write_wav(&folder.path().join("in.wav"), &drums(), 1);
    fs::write(folder.path().join("old.wav"), "old").unwrap();
    let mut child = crate::command(env!("CARGO_BIN_EXE_mohs"))
        .current_dir(&folder)
        .args("shape in.wav -o old.wav --shift hardness=5".split(' '))
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    while folder.path().read_dir().unwrap().count() < 3 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(read(&folder, "old.wav"), b"old");
}

#[test]
fn completions_and_presets_are_listed() {
    assert!(mohs(".", "completions bash").out.contains("room-train"));
    assert!(mohs(".", "presets").out.contains("Softer cymbals"));
}

#[test]
fn hits_are_listed_in_every_format() {
    let folder = folder();
    let json = mohs(&folder, "analyze in.wav --hits --format json").json();
    let hits = json[0]["hits"].as_array().unwrap();
    for (hit, expected) in hits.iter().zip([0.0, 0.5, 1.0, 1.5]) {
        assert!((hit["time"].as_f64().unwrap() - expected).abs() < 0.02);
        assert!(
            hit["attributes"]["hardness"].is_number() && hit["attributes"]["depth"].is_number()
        );
    }
    let csv = mohs(&folder, "analyze in.wav --hits --only hardness --format csv").out;
    assert!(csv.starts_with("file,time,hit,hardness") && csv.lines().count() == 6);
    assert_eq!(
        (hits.len(), mohs(&folder, "analyze in.wav --hits").out.matches("hit at").count()),
        (4, 4)
    );
    assert!(mohs(&folder, "analyze in.wav --format json").json()[0].get("hits").is_none());
}

#[test]
fn shape_chooses_its_timing_and_warns_of_a_large_gain() {
    let folder = folder();
    write_wav(&folder.path().join("long.wav"), &drums()[..200_000], 1);
    for (request, timing) in [
        ("long.wav --shift hardness=-3 --hold depth", "steady"),
        ("long.wav --shift centroid=10", "follow"),
        ("long.wav --set brightness=40", "follow"),
        ("in.wav --set brightness=40", "steady"),
        (
            "in.wav --set hardness=40 --timing per-hit --direction down --focus 1k-8k --ceiling -1",
            "per_hit",
        ),
    ] {
        assert!(
            mohs(&folder, &format!("shape {request} -o out.wav --save-preset p")).succeeded,
            "{request}"
        );
        assert!(String::from_utf8(read(&folder, "p")).unwrap().contains(timing), "{request}");
    }
    let warns = |range: u8| {
        let command = format!("shape in.wav -o out.wav --shift brightness=30 --range {range}");
        mohs(&folder, &command).err.contains("seldom sounds natural")
    };
    assert!(warns(36) && !warns(12));
}
