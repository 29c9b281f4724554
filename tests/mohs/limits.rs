//! Input past the manual's limits, in a process that may not take much memory or time.

use std::fs::{self, File};
use std::process::Output;

use tempfile::TempDir;

use crate::signals::*;

/// Each run gets 200 MB, and 10 s of processor time to end a runaway.
fn capped(folder: &TempDir, arguments: &str) -> Output {
    let script = format!("ulimit -d 200000; ulimit -t 10; exec \"$0\" {arguments}");
    let mut shell = crate::command("sh");
    shell.current_dir(folder).env("RAYON_NUM_THREADS", "1");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_mohs")]).output().unwrap()
}

/// Four frames of 8-bit audio.
fn wav(sample_rate: u32, channels: u16) -> Vec<u8> {
    let (frame, len) = (channels.to_le_bytes(), 4 * u32::from(channels));
    let format =
        [&[1, 0][..], &frame, &sample_rate.to_le_bytes(), &[0; 4], &frame, &[8, 0]].concat();
    let data = (0..len).map(|index| (index * 37) as u8).collect::<Vec<_>>();
    [&b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0"[..], &format, b"data", &len.to_le_bytes(), &data].concat()
}

const SPEAR: &str = "par-text-partials-format\npoint-type time frequency amplitude\npartials-count";

#[test]
fn input_past_a_limit_is_refused_with_that_limit() {
    let folder = tempfile::tempdir().unwrap();
    write_wav(&folder.path().join("in.wav"), &drums()[..44_100], 1);
    let long_partial = "0 2 0 600\n0 440 0.1 600 440 0.1\n".repeat(500);
    let spear = |rest: &str| format!("{SPEAR} {rest}").into_bytes();
    let (shape, curve) = ("shape big -o out.wav", "shape in.wav -o out.wav --curve big");
    for (start, len, arguments, cause) in [
        (wav(u32::MAX, 2), 0, "analyze big", "3.072 MHz"),
        (wav(48_000, u16::MAX), 0, "analyze big", "1 to 1024"),
        (wav(3_072_000, 1024), 0, shape, "768 kHz and 64 channels"),
        (spear("1"), 1 << 33, shape, "256 MB"),
        (spear("4000000000"), 0, shape, "limit of 1000000"),
        (spear("1\npartials-data\n0 2 0 9\n0 440 1 9e9 440 1"), 0, shape, "-1 to 600"),
        (spear(&format!("500\npartials-data\n{long_partial}")), 0, shape, "limit of 250000 s"),
        (b"time,centroid\n".into(), 1 << 33, curve, "32 MB"),
        (Vec::new(), 0, "shape in.wav -o out.wav --curve /dev/zero", "32 MB"),
        (b"{".into(), 1 << 33, "shape in.wav -o out.wav --preset big", "1 MB"),
        (b"{".into(), 1 << 33, "shape in.wav -o out.wav --like big", "1 MB"),
        (b"MOHSROOM".into(), 1 << 33, "room in.wav --model big", "damaged"),
        (Vec::new(), 0, "room in.wav --model /dev/zero", "not a Mohs room model"),
    ] {
        let path = folder.path().join("big");
        fs::write(&path, &start).unwrap();
        // The rest is a hole, which takes no room on the disk.
        File::options()
            .write(true)
            .open(path)
            .unwrap()
            .set_len(len.max(start.len() as u64))
            .unwrap();
        let run = capped(&folder, arguments);
        let said = String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned();
        assert!(
            run.status.code() == Some(1) && said.contains(cause),
            "{arguments}, {cause}: {said}"
        );
    }
    assert!(!folder.path().join("out.wav").exists());
}

#[test]
fn a_tiny_file_at_the_limits_takes_little_memory() {
    let folder = tempfile::tempdir().unwrap();
    for (sample_rate, channels) in [(3_072_000, 1024), (2_822_400, 64), (100, 1)] {
        fs::write(folder.path().join("in.wav"), wav(sample_rate, channels)).unwrap();
        for arguments in ["analyze in.wav", "room in.wav --impulse"] {
            let run = capped(&folder, arguments);
            assert!(run.status.success(), "{sample_rate} Hz, {channels} channels: {run:?}");
        }
    }
}
