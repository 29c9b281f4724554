"""What `mohs shape` writes, as other programs read it; and the files that users reported."""

import json
import struct
import subprocess

import mutagen
import numpy as np
import pytest
import soundfile
from conftest import MOHS, SHARED
from wavinfo import WavInfoReader

RATE = 44_100
LOOP = (11_025, 33_075)


def reported(name):
    return SHARED / "data/reports" / name


def mohs(*arguments):
    return subprocess.run([MOHS, *arguments], capture_output=True, text=True)


def shape(source, output, *arguments):
    run = mohs("shape", source, "-o", output, *arguments)
    assert run.returncode == 0, run.stderr
    return run.stderr


def probe(path):
    command = ["ffprobe", "-v", "error", "-of", "json", "-show_streams", "-show_format", "-show_chapters", path]
    return json.loads(subprocess.check_output(command))


def tags(path):
    return {name.lower(): value for name, value in probe(path)["format"].get("tags", {}).items()}


def chunk(name, data):
    return name + struct.pack("<I", len(data)) + data + b"\0" * (len(data) % 2)


def chunks(path):
    data, found, at = path.read_bytes(), {}, 12
    while at < len(data):
        (size,) = struct.unpack_from("<I", data, at + 4)
        name = data[at : at + 4] + (data[at + 8 : at + 12] if data[at : at + 4] == b"LIST" else b"")
        found[name], at = data[at + 8 : at + 8 + size], at + 8 + size + size % 2
    return found


@pytest.fixture
def sample(tmp_path):
    """A pluck that settles into a loop, with all that a sampler or a DAW looks for."""
    times = np.arange(RATE) / RATE
    tone = sum(np.sin(2 * np.pi * 110 * n * times + n) / n for n in range(1, 30))
    audio = 0.1 * tone * (1 + 3 * np.clip(1 - times / 0.25, 0, 1) ** 0.3)
    bext = b"Take 3".ljust(338, b"\0") + struct.pack("<QH64x5h180x", 158_760_000, 2, -2300, 500, -100, -1800, -2000)
    parts = [
        chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, RATE, 2 * RATE, 2, 16)),
        chunk(b"bext", bext),
        chunk(b"iXML", b"<BWFXML><SCENE>4</SCENE><LOUDNESS><LOUDNESS_VALUE>-23</LOUDNESS_VALUE></LOUDNESS></BWFXML>"),
        chunk(b"data", (audio * 32_767).astype("<i2").tobytes()),
        chunk(b"smpl", struct.pack("<15I", 0, 0, 22_675, 45, 0, 0, 0, 1, 0, 0, 0, LOOP[0], LOOP[1] - 1, 0, 0)),
        chunk(b"inst", bytes([45, 0, 3, 40, 50, 10, 100])),
        chunk(b"cue ", struct.pack("<III4sIII", 1, 1, 4410, b"data", 0, 0, 4410)),
        chunk(b"LIST", b"adtl" + chunk(b"labl", b"\1\0\0\0Pick\0")),
        chunk(b"LIST", b"INFO" + chunk(b"INAM", b"Pluck\0") + chunk(b"IART", "Zoë\0".encode())),
        chunk(b"acid", struct.pack("<IHHfIHHf", 6, 45, 0x8000, 0, 2, 4, 4, 120)),
        chunk(b"strc", b"slices"),
    ]
    (tmp_path / "in.wav").write_bytes(chunk(b"RIFF", b"WAVE" + b"".join(parts)))
    return tmp_path / "in.wav"


@pytest.mark.parametrize("through", [None, "flac"])
def test_every_chunk_comes_back_with_its_loudness_cleared(sample, tmp_path, through):
    source, output = sample, tmp_path / "out.wav"
    if through:
        shape(sample, source := tmp_path / f"between.{through}")
    assert "not carried" not in shape(source, output, "--shift", "brightness=-10")
    before, after = chunks(sample), chunks(output)
    assert all(after[name] == before[name] for name in before.keys() - {b"fmt ", b"data", b"bext", b"iXML"})
    assert after[b"bext"] == before[b"bext"][:412] + b"\xff\x7f" * 5 + before[b"bext"][422:]
    assert after[b"iXML"] == b"<BWFXML><SCENE>4</SCENE></BWFXML>"
    info = WavInfoReader(output)
    assert (info.bext.time_reference, info.ixml.scene, info.smpl.midi_note) == (158_760_000, "4", 45)


def test_aiff_gets_the_counterparts_and_names_what_has_none(sample, tmp_path):
    assert "its strc chunk" in shape(sample, aiff := tmp_path / "out.aiff")
    with soundfile.SoundFile(aiff) as file:
        assert "Base Note : 45" in file.extra_info and "Pick" in file.extra_info and file.subtype == "PCM_24"
    assert (str(mutagen.File(aiff)["TBPM"]), tags(aiff)["title"]) == ("120", "Pluck")
    shape(aiff, back := tmp_path / "back.wav")
    before, after = chunks(sample), chunks(back)
    assert all(after[name] == before[name] for name in (b"smpl", b"inst", b"cue ", b"LISTadtl", b"acid"))
    assert (tags(back)["artist"], tags(back)["time_reference"]) == ("Zoë", "158760000")


@pytest.mark.parametrize(("source", "output"), [("flac", "flac"), ("mp3", "wav"), ("ogg", "aiff"), ("m4a", "flac")])
def test_tags_are_kept_and_replay_gain_is_not(sample, tmp_path, source, output):
    source, output = tmp_path / f"tagged.{source}", tmp_path / f"out.{output}"
    given = ["-metadata", "title=Pluck", "-metadata", "album=Strings", "-metadata", "replaygain_track_gain=-3 dB"]
    subprocess.run(["ffmpeg", "-v", "error", "-i", sample, "-map_metadata", "-1", *given, source], check=True)
    shape(source, output, "--shift", "hardness=-5")
    assert (tags(output)["title"], tags(output)["album"]) == ("Pluck", "Strings")
    assert b"replaygain" not in output.read_bytes().lower()


@pytest.mark.parametrize("timing", ["steady", "follow", "per-hit"])
def test_loops_have_no_step(sample, tmp_path, timing):
    for source, (start, end) in ((sample, LOOP), (reported("looped.wav"), (0, RATE))):
        shape(source, tmp_path / "out.wav", "--shift", "brightness=-10", "--timing", timing)
        audio = soundfile.read(tmp_path / "out.wav")[0]
        bends = abs(np.diff(np.concatenate([audio[end - 900 : end], audio[start : start + 900]]), 2))
        assert bends[897:901].max() <= 1.2 * np.delete(bends, range(897, 901)).max()


@pytest.mark.parametrize("ending", ["wav", "flac", "aiff"])
def test_the_layout_is_written_back(tmp_path, ending):
    for name, layout in (("quad", "quad"), ("lfe-2.1", "2.1"), ("sides-7.1", "7.1")):
        shape(reported(f"{name}.wav"), output := tmp_path / f"out.{ending}", "--bits", "16")
        assert probe(output)["streams"][0]["channel_layout"] == layout
        assert np.allclose(soundfile.read(output)[0], soundfile.read(reported(f"{name}.wav"))[0], atol=1e-4)


def test_sixteen_bits_have_dither_and_not_distortion(tmp_path):
    tone = 1.2 / 32_768 * np.sin(2 * np.pi * 1000 * np.arange(RATE) / RATE)
    soundfile.write(tmp_path / "quiet.wav", tone, RATE, "FLOAT")
    shape(tmp_path / "quiet.wav", tmp_path / "out.wav", "--bits", "16")
    spectrum = abs(np.fft.rfft(soundfile.read(tmp_path / "out.wav")[0]))
    assert spectrum[3000] < 0.02 * spectrum[1000]


@pytest.mark.parametrize(
    ("name", "frames"),
    [
        ("vbr-no-xing.mp3", 442_368),
        ("joined.mp3", 165_521),
        ("mid-frame.mp3", 76_032),
        ("zeros-first.mp3", 79_488),
        ("id3v1.flac", 77_321),
        ("sox-piped.aiff", 77_321),
        ("ogg-in.wav", 77_321),
        ("mp3-in.wav", 79_488),
        ("a.opus", 84_159),
        ("video.mp4", 77_321),
    ],
)
def test_reported_files_are_whole(tmp_path, name, frames):
    shape(reported(name), tmp_path / "out.wav")
    assert soundfile.info(tmp_path / "out.wav").frames == frames


def test_reported_files_read_right_or_are_refused():
    def read(name):
        return json.loads(mohs("analyze", reported(name), "--format", "json").stdout)[0]

    for name, cause in (("cut-off.mp3", "cut off"), ("he-aac.m4a", "HE-AAC"), ("surround.m4a", "5.1 AAC")):
        assert cause in read(name)["error"]
    for name, lufs in (("surround.ogg", -13.8), ("sides-7.1.wav", -18.5), ("lfe-2.1.wav", -43.0)):
        assert read(name)["loudness"]["lufs"] == pytest.approx(lufs, abs=0.1)
    assert read("snare-dc.wav")["attributes"] == pytest.approx(read("snare.wav")["attributes"], abs=1)
    scan = mohs("analyze", reported("skipped"))
    assert scan.returncode == 0 and "WavPack" in scan.stderr and len(scan.stdout.splitlines()) == 5


def test_he_aac_is_refused_even_where_no_header_says_so(tmp_path):
    subprocess.run(
        ["ffmpeg", "-v", "error", "-i", reported("he-aac.m4a"), "-c", "copy", tmp_path / "a.aac"], check=True
    )
    assert "HE-AAC" in mohs("analyze", tmp_path / "a.aac").stderr
