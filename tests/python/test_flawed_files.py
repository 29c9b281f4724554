"""Files that are a little wrong, or hold what Mohs cannot keep. Nothing of them is lost in silence."""

import struct
import subprocess

import mutagen.id3
import numpy as np
import pytest
import soundfile
from conftest import MOHS
from test_files import chunk, chunks, mohs, probe, shape, tags

TONE = (8000 * np.sin(0.1 * np.arange(48_000))).astype("<i2").tobytes()
FORMAT, DATA = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, 48_000, 96_000, 2, 16)), chunk(b"data", TONE)
SAMPLER = chunk(b"smpl", struct.pack("<15I", 0, 0, 20_833, 48, 0, 0, 0, 1, 0, 1, 0, 1000, 20_000, 0, 3))


def wav(folder, *parts):
    (folder / "in.wav").write_bytes(chunk(b"RIFF", b"WAVE" + b"".join(parts)))
    return folder / "in.wav"


def encoded(folder, name, *arguments):
    subprocess.run(["ffmpeg", "-v", "error", "-i", wav(folder, FORMAT, DATA), *arguments, folder / name], check=True)
    return folder / name


@pytest.mark.parametrize(
    "rest",
    [
        DATA + bytes(2) + SAMPLER,
        DATA + bytes(8) + SAMPLER,
        DATA + chunk(b"\xa9nam", b"ab") + SAMPLER,
        DATA + b"smpl" + struct.pack("<I", 68) + SAMPLER[8:],
        b"data\xff\xff\xff\xff" + TONE + SAMPLER,
        b"data\0\0\0\0" + TONE + SAMPLER,
    ],
    ids=["padded", "zeros", "odd id", "overstated", "placeholder", "no length"],
)
def test_a_flaw_after_the_audio_costs_neither_the_loop_nor_the_length(tmp_path, rest):
    shape(wav(tmp_path, FORMAT, rest), output := tmp_path / "out.wav")
    assert chunks(output)[b"smpl"] == SAMPLER[8:] and soundfile.info(output).frames == 48_000


def test_audio_past_the_stated_length_is_remarked_on_though_it_starts_silent(tmp_path):
    assert "were not read" in shape(wav(tmp_path, FORMAT, DATA, bytes(2000), TONE), tmp_path / "out.wav")


def test_stray_low_bits_do_not_make_24_bits_in_32_into_noise(tmp_path):
    header = struct.pack("<HHIIHHHHI", 0xFFFE, 1, 48_000, 192_000, 4, 32, 22, 24, 4)
    header += bytes.fromhex("0100000000001000800000aa00389b71")
    tone = 0.25 * np.sin(0.1 * np.arange(48_000))
    source = wav(tmp_path, chunk(b"fmt ", header), chunk(b"data", (tone * 2**31).astype("<i4").tobytes()))
    shape(source, tmp_path / "out.wav")
    assert np.allclose(soundfile.read(tmp_path / "out.wav")[0], tone, atol=1e-4)


def test_old_texts_come_through_as_they_were_meant(tmp_path):
    unpadded = b"INFOINAM\x07\0\0\0" + b"Bob's!\0" + chunk(b"IPRD", b"Kicks\0")
    id3 = mutagen.id3.ID3()
    id3.add(mutagen.id3.TPE1(text="AC/DC"))
    id3.save(tmp_path / "tag", v2_version=3)
    source = wav(tmp_path, FORMAT, DATA, chunk(b"LIST", unpadded))
    source.write_bytes(source.read_bytes() + (tmp_path / "tag").read_bytes())
    shape(source, output := tmp_path / "out.flac")
    assert [tags(output)[name] for name in ("title", "album", "artist")] == ["Bob's!", "Kicks", "AC/DC"]


def test_what_is_not_kept_is_named(tmp_path):
    regions = chunk(b"LIST", b"adtl" + chunk(b"ltxt", struct.pack("<II4s8x", 1, 500, b"rgn ")))
    said = shape(wav(tmp_path, FORMAT, DATA, SAMPLER, regions), tmp_path / "out.aiff")
    assert "lengths of its regions" in said and "how often its loops play" in said

    picture = ["-f", "lavfi", "-i", "color=s=32x32:d=1", "-timecode", "01:02:03:04", "-metadata", "title=Take"]
    tracks = ["-map", "1", "-map", "0", "-map", "0", "-c:a", "pcm_s16le"]
    said = shape(encoded(tmp_path, "camera.mov", *picture, *tracks), output := tmp_path / "out.wav")
    assert "timecode" in said and "2 sound tracks" in said and tags(output)["title"] == "Take"

    (tmp_path / "chapters").write_text(";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=900\ntitle=Intro\n")
    for name in ("a.m4a", "a.opus", "a.webm"):
        assert "its chapters" in shape(encoded(tmp_path, name, "-i", tmp_path / "chapters"), output)


@pytest.mark.parametrize("ending", ["flac", "ogg", "opus"])
def test_the_layout_that_a_codec_implies_is_written(tmp_path, ending):
    shape(encoded(tmp_path, f"a.{ending}", "-af", "aformat=channel_layouts=7.1"), tmp_path / "out.wav")
    assert probe(tmp_path / "out.wav")["streams"][0]["channel_layout"] == "7.1"


def test_a_file_on_standard_input_is_not_overwritten(tmp_path):
    with open(source := wav(tmp_path, FORMAT, DATA), "rb") as file:
        run = subprocess.run([MOHS, "shape", "-", "-o", source], stdin=file, capture_output=True, text=True)
    assert run.returncode == 1 and "never overwritten" in run.stderr


def test_a_link_does_not_hide_its_folder_nor_a_dot_its_sound(tmp_path):
    (kicks := tmp_path / "kit/Kicks").mkdir(parents=True)
    wav(kicks, FORMAT, DATA).rename(kicks / ".38.wav")
    (tmp_path / "kit/Favourites").symlink_to(kicks)
    assert mohs("shape", tmp_path / "kit", "-o", tmp_path / "out").returncode == 0
    assert (tmp_path / "out/Kicks/.38.wav").exists()
