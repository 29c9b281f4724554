//! Folders, pipes and paths, through the command.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use mohs::{AudioFile, Measure, Options};

use crate::cli::mohs;
use crate::signals::*;

fn hit(index: usize) -> Vec<f32> {
    scaled(&drums()[index * 22_050..][..11_025], 0.3)
}

fn command(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = crate::command(env!("CARGO_BIN_EXE_mohs"));
    command.current_dir(folder).args(arguments);
    command
}

#[test]
fn a_folder_keeps_its_tree_and_formats_and_goes_on_past_bad_files() {
    let folder = tempfile::tempdir().unwrap();
    let kit = folder.path().join("kit");
    fs::create_dir_all(kit.join("toms")).unwrap();
    write_wav(&kit.join("a.wav"), &hit(5), 1);
    for arguments in ["-o kit/toms/b.aiff --bits 16", "-o kit/c.flac"] {
        assert!(mohs(&folder, &format!("shape kit/a.wav {arguments}")).succeeded);
    }
    fs::copy(kit.join("a.wav"), kit.join("a.caf")).unwrap();
    for (name, bytes) in
        [("bad.wav", &b"RIFF"[..]), ("d.wv", b"wvpk"), ("cover.avif", b"\0\0\0\x18ftypavif")]
    {
        fs::write(kit.join(name), bytes).unwrap();
    }
    let run = mohs(&folder, "shape kit -o even --set hardness=55");
    assert!(
        !run.succeeded && run.err.contains("bad.wav") && run.err.contains("skipped: WavPack"),
        "{}",
        run.err
    );
    assert!(
        !run.err.contains("avif") && run.out.contains("achieved") && run.out.lines().count() == 7,
        "{}",
        run.out
    );
    for (name, start) in
        [("a.wav", b"RIFF"), ("a.caf.wav", b"RIFF"), ("c.flac", b"fLaC"), ("toms/b.aiff", b"FORM")]
    {
        let path = folder.path().join("even").join(name);
        assert!(fs::read(&path).unwrap().starts_with(start));
        assert_near(
            mohs::analyze_file(path, Options::default()).unwrap().integrated.get(Measure::Hardness),
            55.0,
            1.5,
        );
    }
    let len = |name: &str| folder.path().join(name).metadata().unwrap().len();
    assert_eq!(len("even/toms/b.aiff"), len("kit/toms/b.aiff"));
    fs::remove_file(kit.join("bad.wav")).unwrap();
    assert!(mohs(&folder, "analyze kit").succeeded);
}

#[test]
fn nothing_is_written_over_or_inside_the_input() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir_all(folder.path().join("kit/kit")).unwrap();
    write_wav(&folder.path().join("kit/kit/a.wav"), &hit(1), 1);
    #[cfg(unix)]
    std::os::unix::fs::symlink("kit", folder.path().join("link")).unwrap();
    for output in [
        "kit",
        "kit/new",
        "new/../kit/deeper/still",
        ".",
        if cfg!(unix) { "link/new" } else { "KIT" },
    ] {
        let run = mohs(&folder, &format!("shape kit -o {output}"));
        assert!(!run.succeeded && run.err.contains("never written"), "{output}: {}", run.err);
    }
    assert_eq!(folder.path().join("kit").read_dir().unwrap().count(), 1);
}

#[test]
fn standard_input_is_read_and_a_closed_output_cuts_nothing_short() {
    let folder = tempfile::tempdir().unwrap();
    write_wav(&folder.path().join("a.wav"), &hit(5), 1);
    write_wav(&folder.path().join("b.wav"), &hit(0), 1);
    let mut shape = command(
        folder.path(),
        &["shape", "-", "-o", "step.wav", "--morph", "b.wav", "--steps", "2"],
    );
    let mut child =
        shape.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop((child.stdout.take(), child.stderr.take()));
    child.stdin.take().unwrap().write_all(&fs::read(folder.path().join("a.wav")).unwrap()).unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(
        AudioFile::open(folder.path().join("step-2.wav")).unwrap().read_to_end().unwrap().len(),
        11_025
    );
}

#[test]
fn long_paths_in_any_script_work_and_a_file_that_is_open_is_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let deep =
        ["Caisse claire à timbre, малый барабан, スネア"; 8].join(std::path::MAIN_SEPARATOR_STR);
    fs::create_dir_all(folder.path().join(&deep)).unwrap();
    let [input, output] = ["in 🥁.wav", "out é.wav"].map(|name| Path::new(&deep).join(name));
    write_wav(&folder.path().join(&input), &hit(5), 1);
    fs::write(folder.path().join(&output), "old").unwrap();
    let _open = fs::File::open(folder.path().join(&output)).unwrap();
    let run =
        command(folder.path(), &["shape", input.to_str().unwrap(), "-o", output.to_str().unwrap()])
            .output()
            .unwrap();
    let is_replaced = AudioFile::open(folder.path().join(&output)).is_ok();
    // Windows before version 10 cannot replace a file that is open, and the old one must then stay.
    let is_kept = cfg!(windows) && fs::read(folder.path().join(&output)).unwrap() == b"old";
    assert!(
        if run.status.success() {
            is_replaced
        } else {
            is_kept && run.stderr.starts_with(b"error: ")
        },
        "{run:?}"
    );
    assert_eq!(folder.path().join(&deep).read_dir().unwrap().count(), 2);
    assert!(
        command(folder.path(), &["analyze", &deep, "--only", "hardness"])
            .output()
            .unwrap()
            .stdout
            .windows(4)
            .any(|bytes| bytes == "🥁".as_bytes())
    );
}

#[cfg(windows)]
#[test]
fn wildcards_are_expanded() {
    let folder = tempfile::tempdir().unwrap();
    ["a.wav", "b.wav"].iter().for_each(|name| write_wav(&folder.path().join(name), &hit(5), 1));
    assert_eq!(mohs(&folder, "analyze *.wav --format json").json().as_array().unwrap().len(), 2);
    assert!(
        mohs(&folder, "shape ?.wav -o out").succeeded && folder.path().join("out/b.wav").exists()
    );
}

#[test]
fn the_presets_folder_is_the_systems_own() {
    let folder = tempfile::tempdir().unwrap();
    // Only Linux lets a test move it. Elsewhere a preset with a name of its own is put there.
    let settings =
        if cfg!(target_os = "linux") { folder.path().into() } else { dirs::config_dir().unwrap() };
    fs::create_dir_all(settings.join("mohs/presets")).unwrap();
    let mut preset = tempfile::Builder::new()
        .prefix("mine")
        .suffix(".mohs-preset")
        .tempfile_in(settings.join("mohs/presets"))
        .unwrap();
    preset.write_all(include_bytes!("../fixtures/version-1.mohs-preset")).unwrap();
    let listed = command(folder.path(), &["presets"])
        .env("XDG_CONFIG_HOME", folder.path())
        .output()
        .unwrap()
        .stdout;
    assert!(
        String::from_utf8(listed)
            .unwrap()
            .contains(preset.path().file_stem().unwrap().to_str().unwrap())
    );
}
