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

/// Frames of MPEG-1 layer III at 44.1 kHz in mono, which decode to silence. Each kind has its own
/// bit rate.
fn mp3(kinds: impl IntoIterator<Item = usize>) -> Vec<u8> {
    let frame = |kind: usize| {
        let (index, len) = [(1, 104), (9, 417), (14, 1044)][kind];
        [&[0xFF, 0xFB, index << 4, 0xC0][..], &vec![0; len - 4]].concat()
    };
    kinds.into_iter().flat_map(frame).collect()
}

/// With a header that states its frames, and 576 and 1,000 samples that were added.
fn lame(frames: u8) -> Vec<u8> {
    let mut first = mp3([1]);
    first[21..33].copy_from_slice(&[b'X', b'i', b'n', b'g', 0, 0, 0, 1, 0, 0, 0, frames]);
    first[33..37].copy_from_slice(b"LAME");
    first[54..57].copy_from_slice(&[0x24, 0x03, 0xE8]);
    [first, mp3(vec![1; frames.into()])].concat()
}

const ID3: &[u8] = b"ID3\x03\0\0\0\0\0\x04\xFF\xFB\x90\xC0";

#[test]
fn an_mp3_is_read_to_its_end_and_a_stated_length_is_checked() {
    let frames = |bytes: &[u8]| read(bytes).unwrap().len();
    let variable = mp3([2; 20].into_iter().chain([0; 80]));
    assert_eq!(frames(&variable), 100 * 1152);
    assert_eq!(frames(&variable[500..]), 99 * 1152);
    assert_eq!(frames(&[&[0; 70_000][..], &variable].concat()), 100 * 1152);
    assert_eq!(
        frames(&[ID3, &lame(10), ID3, &lame(30), &variable].concat()),
        140 * 1152 - 2 * 1576
    );
    assert!(read(&lame(30)[..5000]).unwrap_err().to_string().contains("cut off after 33%"));
}

fn caf(len: i64, sound: &[u8]) -> Vec<u8> {
    let fields = [0u32, 2, 1, 1, 16].map(u32::to_be_bytes).concat();
    let description = [&44_100f64.to_be_bytes()[..], b"lpcm", &fields].concat();
    [
        &b"caff\0\x01\0\0desc"[..],
        &32u64.to_be_bytes(),
        &description,
        b"data",
        &len.to_be_bytes(),
        &[0; 4],
        sound,
    ]
    .concat()
}

fn w64(sound: &[u8]) -> Vec<u8> {
    let chunk = |id: &[u8], data: &[u8]| {
        [id, &[0; 12], &(24 + data.len() as u64).to_le_bytes(), data].concat()
    };
    [
        &b"riff"[..],
        &[0; 20],
        b"wave",
        &[0; 12],
        &chunk(b"fmt ", &wav(16, 1, &[])[20..36]),
        &chunk(b"data", sound),
    ]
    .concat()
}

#[test]
fn caf_and_w64_are_read_and_other_sounds_are_named() {
    for bytes in [caf(6, &[0x40, 0]), caf(-1, &[0x40, 0]), w64(&[0, 0x40])] {
        assert_eq!(read(&bytes).unwrap(), [0.5]);
    }
    assert!(read(&caf(8, &[0x40, 0])).unwrap_err().to_string().contains("cut off"));
    assert_eq!(read(b"wvpk and so on").unwrap_err().to_string(), "WavPack is not supported");
}

/// The rest of each file is a hole, which takes no room on the disk.
#[cfg(target_os = "linux")]
#[test]
fn a_wav_past_its_length_field_is_read_to_its_end() {
    for (stated, len) in [(0x7FFF_F000u32, 0x8010_0000u64), (8000, (1 << 32) + 8000)] {
        let (file, mut header) = (tempfile::NamedTempFile::new().unwrap(), wav(16, 1, &[]));
        header[20] = 3;
        header[32..36].copy_from_slice(&[8, 0, 64, 0]);
        header[40..44].copy_from_slice(&stated.to_le_bytes());
        fs::write(&file, header).unwrap();
        file.as_file().set_len(44 + len).unwrap();
        let (mut audio, mut frames) = (AudioFile::open(&file).unwrap(), 0);
        while let Some(block) = audio.next_block().unwrap() {
            frames += block.len() as u64;
        }
        assert_eq!(frames, len / 8);
    }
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

    #[test]
    fn our_own_parsers_never_panic(
        form in 0usize..8,
        changes in prop::collection::vec((0usize..90, prop::sample::select(vec![0u8, 1, 8, 64, 127, 128, 251, 255])), 1..6),
        cut in prop_oneof![0usize..200, Just(usize::MAX)],
    ) {
        let flawed_wav = [&wav(16, 1, &[9; 4])[..], b"\0\0LIST\x0C\0\0\0", &[7; 12], b"smpl\x14\0\0\0", &[7; 16]].concat();
        let ogg = [&b"OggS\0\x02"[..], &[0; 20], b"\x02\x13\x40OpusHead", &[1; 75]].concat();
        let matroska = [&b"\x1A\x45\xDF\xA3\x80\x18\x53\x80\x67\xFF\x10\x43\xA7\x70\x8A"[..], &[0; 10], b"\xAE\xC5\xD7\x81\x01\x63\xA2\xBF", &[1; 63]].concat();
        let adts = [&[0; 3][..], &b"\xFF\xF1\x4C\x80\x02\x1F\xFC\0\0\0\0\0\0\0\0\0".repeat(6)].concat();
        let mut bytes = [caf(84, &[5; 80]), w64(&[5; 80]), [ID3, &lame(6)].concat(), aifc(b"sowt", 40, &[5; 80]), flawed_wav, ogg, matroska, adts][form].clone();
        changes.into_iter().for_each(|(place, byte)| bytes[place] = byte);
        bytes.truncate(cut);
        let error = read(&bytes).err().map(|error| error.to_string()).unwrap_or_default();
        prop_assert!(!error.contains("could not make sense"), "{}", error);
    }
}
