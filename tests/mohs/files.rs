use std::fs;

use mohs::{AudioFile, ReadError};
use proptest::prelude::*;

fn read(bytes: &[u8]) -> Result<Vec<f32>, ReadError> {
    let file = tempfile::Builder::new().suffix(".mp3").tempfile().unwrap();
    fs::write(&file, bytes).unwrap();
    AudioFile::open(&file)?.read_to_end()
}

fn wav(bits: u16, channels: u16, samples: &[i32]) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    let spec = hound::WavSpec {
        channels,
        sample_rate: 48_000,
        bits_per_sample: bits,
        sample_format: hound::SampleFormat::Int,
    };
    let mut writer = hound::WavWriter::new(&mut bytes, spec).unwrap();
    samples.iter().for_each(|&sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
    bytes.into_inner()
}

/// Mono at 44.1 kHz.
fn aifc(codec: &[u8; 4], frames: u8, sound: &[u8]) -> Vec<u8> {
    let common = [
        &b"COMM\0\0\0\x18\0\x01\0\0\0"[..],
        &[frames],
        b"\0\x10\x40\x0e\xac\x44\0\0\0\0\0\0",
        codec,
        b"\0\0",
    ]
    .concat();
    [
        &b"FORM\0\0\0\0AIFC"[..],
        &common,
        b"SSND",
        &(sound.len() as u32 + 8).to_be_bytes(),
        &[0; 8],
        sound,
    ]
    .concat()
}

#[test]
fn integer_wav_of_every_width_is_read_whatever_its_name() {
    for bits in [8, 16, 24, 32] {
        let half = 1 << (bits - 2);
        assert_eq!(read(&wav(bits, 3, &[half, -half, 0])).unwrap(), [0.5, -0.5, 0.0]);
    }
}

#[test]
fn aifc_codecs_are_read_or_named() {
    assert_eq!(read(&aifc(b"NONE", 1, &[0x40, 0])).unwrap(), [0.5]);
    assert_eq!(read(&aifc(b"sowt", 1, &[0, 0x40])).unwrap(), [0.5]);
    assert_eq!(read(&aifc(b"FL32", 1, &0.25f32.to_be_bytes())).unwrap(), [0.25]);
    assert_eq!(read(&aifc(b"ulaw", 2, &[0xFF, 0x80])).unwrap(), [0.0, 32_124.0 / 32_768.0]);
    assert_eq!(
        read(&aifc(b"MAC3", 1, &[0, 0])).unwrap_err().to_string(),
        "AIFC codec \"MAC3\" is not supported"
    );
}

#[test]
fn a_wav_whose_length_was_never_written_is_read_to_its_end() {
    for length in [0, u32::MAX] {
        let mut bytes = wav(16, 1, &[16_384, -16_384, 0]);
        bytes[40..44].copy_from_slice(&length.to_le_bytes());
        assert_eq!(read(&bytes).unwrap(), [0.5, -0.5, 0.0]);
    }
}

#[test]
fn bad_files_name_their_cause() {
    let whole = wav(16, 1, &[7; 100]);
    let cause = |bytes: &[u8]| read(bytes).unwrap_err().to_string();
    assert!(cause(b"").contains("no audio") && cause(&wav(16, 1, &[])).contains("no audio"));
    assert!(cause(b"a shopping list").contains("not an audio file"));
    assert!(cause(&whole[..144]).contains("cut off after 50%"));
    assert!(cause(&whole[..36]).contains("no data chunk"));
    assert!(cause(&[&whole[..22], &[0, 0], &whole[24..]].concat()).contains("0 channels"));
    assert!(cause(b"fLaC and nothing more").contains("damaged"));
}

proptest! {
    #![proptest_config(crate::seeded(1500))]

    #[test]
    fn damaged_headers_give_an_error_or_no_more_audio_than_the_file_holds(
        form in 0usize..4,
        changes in prop::collection::vec((0usize..70, prop::sample::select(vec![0u8, 1, 2, 4, 24, 64, 127, 254, 255])), 1..5),
        cut in 0usize..300,
    ) {
        let mp4 = [&b"\0\0\0\x10ftypM4A \0\0\0\0\0\0\0\x40moov\0\0\0\x20mvhd"[..], &[1; 60]].concat();
        let mut bytes = [wav(16, 2, &[9; 40]), wav(24, 3, &[9; 30]), aifc(b"ima4", 1, &[5; 68]), mp4][form].clone();
        changes.into_iter().for_each(|(place, byte)| bytes[place] = byte);
        bytes.truncate(cut);
        prop_assert!(read(&bytes).map_or(true, |samples| samples.len() <= 2 * bytes.len()));
    }
}
