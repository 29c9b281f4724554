"""Files that are unusual but sound, and runs that cannot finish."""

import json
import signal
import struct
import subprocess
import time

import mutagen
import mutagen.aiff
import mutagen.id3
import numpy as np
import pyloudnorm
import pytest
import soundfile
from conftest import MOHS
from scipy.signal import butter, sosfilt
from test_files import RATE, chunk, mohs, shape, tags
from test_flawed_files import DATA, FORMAT, encoded, wav

SURROUND_DB = 10 * np.log10(1.41)


def read(*arguments):
    return json.loads(mohs("analyze", *arguments, "--format", "json").stdout)


def noise(seconds, seed=1):
    return 0.1 * np.random.default_rng(seed).standard_normal(int(seconds * RATE))


@pytest.mark.parametrize("late", [0, 1, 4])
def test_an_inverted_pair_reads_as_one_of_its_channels(tmp_path, late):
    hit = sosfilt(butter(1, 1500, fs=RATE, output="sos"), noise(0.5)) * np.exp(-np.arange(RATE // 2) / 900)
    times = np.arange(RATE // 2) / RATE
    one = np.tile(hit + 0.5 * np.sin(2 * np.pi * 120 * times) * np.exp(-12 * times), 4)
    soundfile.write(tmp_path / "one.wav", one, RATE, "FLOAT")
    soundfile.write(tmp_path / "pair.wav", np.c_[one, -0.99 * np.roll(one, late)], RATE, "FLOAT")
    alone, pair = read(tmp_path)
    assert pair["attributes"] == pytest.approx(alone["attributes"], abs=0.5) and "read alone" in pair["warnings"][0]


def caf(path, tag, audio):
    def part(name, data):
        return name + struct.pack(">q", len(data)) + data

    channels = audio.shape[1]
    description = struct.pack(">d4s5I", RATE, b"lpcm", 1, 4 * channels, 1, channels, 32)
    parts = part(b"desc", description) + part(b"chan", struct.pack(">3I", tag << 16 | channels, 0, 0))
    path.write_bytes(b"caff\0\1\0\0" + parts + part(b"data", bytes(4) + audio.astype(">f4").tobytes()))


# A letter for each channel: plain, surround or LFE.
@pytest.mark.parametrize(
    ("layout", "roles"),
    [
        ("5.1", "pppLss"),
        ("5.1(side)", "pppLss"),
        ("6.1", "pppLpss"),
        ("7.1", "pppLppss"),
        ("FL+FR+FC+LFE+SL+SR+TFL+TFR+TBL+TBR", "pppLsspppp"),
        (141, "pppssp"),
        (144, "pppssppp"),
        (192, "pppLsspppppp"),
        (193, "pppLssppsspppppp"),
        (194, "pppLsspp"),
        (195, "pppLsspppp"),
        (196, "pppLsspppp"),
        (999, "pppppp"),
    ],
)
def test_channels_are_weighted_by_bs_1770_4(tmp_path, layout, roles):
    tone = 0.1 * np.sin(2 * np.pi * 1000 * np.arange(RATE // 2) / RATE)
    paths = [tmp_path / f"{channel}.{'caf' if isinstance(layout, int) else 'wav'}" for channel in range(len(roles))]
    for path, gains in zip(paths, np.eye(len(roles)), strict=True):
        if isinstance(layout, int):
            caf(path, layout, np.outer(tone, gains))
        else:
            form = ["-f", "f64le", "-ar", str(RATE), "-channel_layout", layout]
            subprocess.run(["ffmpeg", "-v", "error", *form, "-i", "-", path], input=np.outer(tone, gains).tobytes())
    plain = pyloudnorm.Meter(RATE).integrated_loudness(tone)
    files = read(*paths, "--only", "lufs")
    expected = [{"p": plain, "s": plain + SURROUND_DB, "L": None}[role] for role in roles]
    assert [file["loudness"]["lufs"] for file in files] == pytest.approx(expected, abs=0.1)
    assert all(("layout is unknown" in str(file["warnings"])) == (layout == 999) for file in files)


@pytest.mark.parametrize(("tag", "channels", "is_kept"), [(144, 8, True), (192, 12, True), (193, 16, False)])
def test_a_layout_keeps_its_loudness_in_a_wav_or_is_named_as_lost(tmp_path, tag, channels, is_kept):
    caf(tmp_path / "in.caf", tag, np.outer(noise(0.5), 1 / np.arange(1, channels + 1)))
    said = shape(tmp_path / "in.caf", tmp_path / "out.wav")
    before, after = (file["loudness"]["lufs"] for file in read(tmp_path, "--only", "lufs"))
    assert (after == pytest.approx(before, abs=0.01) and not said) if is_kept else "places of some channels" in said


def titled(folder, title):
    return wav(folder, FORMAT, DATA, chunk(b"LIST", b"INFO" + chunk(b"INAM", title + b"\0")))


def test_a_title_in_utf_8_is_kept(tmp_path):
    assert not shape(titled(tmp_path, "木の音, Café".encode()), tmp_path / "out.flac")
    assert tags(tmp_path / "out.flac")["title"] == "木の音, Café"


@pytest.mark.parametrize(("title", "page"), [("Барабан", "cp1251"), ("木の音", "shift_jis"), ("Café Zoë", "cp1252")])
def test_a_title_in_an_old_code_page_is_kept_in_wav_and_gets_a_warning_elsewhere(tmp_path, title, page):
    source = titled(tmp_path, title.encode(page))
    assert "code page" in shape(source, tmp_path / "out.flac")
    assert not shape(source, tmp_path / "out.wav") and title.encode(page) in (tmp_path / "out.wav").read_bytes()


def test_an_old_code_page_in_a_frame_that_claims_latin_1_gets_a_warning(tmp_path):
    tag = mutagen.id3.ID3()
    tag.add(mutagen.id3.TIT2(encoding=0, text="木の音".encode("shift_jis").decode("latin-1")))
    tag.save(mp3 := encoded(tmp_path, "a.mp3"), v2_version=3)
    assert "code page" in shape(mp3, tmp_path / "out.flac")


@pytest.mark.parametrize("album", ["Odd", "Even"])
def test_sox_opens_an_aiff_with_a_tag_of_any_length(tmp_path, album):
    shape(encoded(tmp_path, "a.flac", "-metadata", f"album={album}"), output := tmp_path / "out.aiff")
    assert subprocess.check_output(["sox", "-D", output, "-t", "s16", "-"]) == DATA[8:]
    assert mutagen.File(output)["TALB"] == album


@pytest.mark.parametrize("date", ["1999", "1999-03-14", "spring"])
def test_id3_2_3_has_only_its_own_frames(tmp_path, date):
    given = ["-metadata", f"date={date}", "-metadata", "mood=Calm", "-metadata", "artistsort=Zoë"]
    shape(encoded(tmp_path, "a.flac", *given), output := tmp_path / "out.aiff")
    tag = mutagen.aiff.AIFF(output, translate=False).tags
    assert tag.version == (2, 3, 0) and {frame.FrameID for frame in tag.values()} <= {"TYER", "TDAT", "TXXX", "TSSE"}
    assert all(frame.encoding <= mutagen.id3.Encoding.UTF16 for frame in tag.values())
    shape(output, back := tmp_path / "back.flac")
    assert [tags(back)[name] for name in ("date", "mood", "artistsort")] == [date, "Calm", "Zoë"]


def test_flac_gets_ascii_names_and_pictures_keep_their_types(tmp_path):
    file = mutagen.File(source := wav(tmp_path, FORMAT, DATA))
    file.add_tags()
    file.tags.add(mutagen.id3.TXXX(desc="Größe", text="14 Zoll"))
    for kind in (3, 4, 8):
        file.tags.add(mutagen.id3.APIC(mime="image/png", type=kind, desc=str(kind), data=bytes([kind])))
    file.save()
    shape(source, flac := tmp_path / "out.flac")
    assert mutagen.File(flac)["comment"] == ["Größe: 14 Zoll"]
    shape(flac, back := tmp_path / "back.aiff")
    for pictures in (mutagen.File(flac).pictures, mutagen.File(back).tags.getall("APIC")):
        assert sorted((picture.type, picture.data[0]) for picture in pictures) == [(3, 3), (4, 4), (8, 8)]


@pytest.mark.parametrize("encoding", ["ms-adpcm", "ima-adpcm"])
@pytest.mark.parametrize("channels", ["1", "2"])
def test_adpcm_ends_where_its_fact_chunk_says(tmp_path, encoding, channels):
    subprocess.run(["sox", wav(tmp_path, FORMAT, DATA), "-e", encoding, "-c", channels, tmp_path / "a.wav"], check=True)
    shape(tmp_path / "a.wav", tmp_path / "out.wav")
    assert soundfile.info(tmp_path / "out.wav").frames == 48_000


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupted_run_leaves_nothing_and_nohup_still_works(tmp_path, ending):
    soundfile.write(tmp_path / "in.wav", noise(20), RATE)
    (out := tmp_path / "out").mkdir()
    arguments = ["nohup", MOHS, "shape", "-", "-o", out / "a.wav", "--set", "hardness=40"]
    with open(tmp_path / "in.wav") as file, subprocess.Popen(arguments, stdin=file, env={"TMPDIR": out}) as run:
        while subprocess.run(["find", out, "-name", "*.part", "-size", "+1"], capture_output=True).stdout == b"":
            assert run.poll() is None
            time.sleep(0.005)
        run.send_signal(ending)
    expected = (0, [out / "a.wav"]) if ending == signal.SIGHUP else (-signal.SIGINT, [])
    assert (run.returncode, list(out.iterdir())) == expected


@pytest.mark.parametrize(
    "arguments",
    ["shape - -o no/a.wav", "shape - -o a.wav --save-preset no/a", "profile - -o no/a", "analyze - --report no/a.html"],
)
def test_an_output_that_cannot_be_written_is_noticed_before_the_input_is_read(tmp_path, arguments):
    run = subprocess.run([MOHS, *arguments.split()], input="no audio", cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 1 and "no/a" in run.stderr and ".part" not in run.stderr and not list(tmp_path.iterdir())


@pytest.mark.parametrize("comment", ["// My snare\n", "# My snare\r\n#\r\n", "\ufeff/* My\nsnare */ "])
def test_a_profile_may_start_with_a_comment(tmp_path, comment):
    source, profile = wav(tmp_path, FORMAT, DATA), tmp_path / "a.mohs-profile"
    mohs("profile", source, "-o", profile)
    plain = read(source, "--like", profile)
    profile.write_text(comment + profile.read_text())
    assert read(source, "--like", profile) == plain


@pytest.mark.parametrize("delay", [0.02, 0.08, 0.25])
@pytest.mark.parametrize(("rt", "wet_db"), [(0.5, 0), (0.5, -20), (1.8, 10), (1.8, -10), (1.8, -30)])
def test_a_response_with_pre_delay_reads_the_time_of_its_tail(tmp_path, delay, rt, wet_db):
    """Steady tones, so that no band has the scatter of noise."""
    times = np.arange(int(1.5 * rt * RATE)) / RATE
    tail = sum(np.sin(2 * np.pi * hz * times) for hz in 125 * 2 ** np.arange(7)) * 10 ** (-3 * times / rt)
    tail *= 10 ** (wet_db / 20) / np.linalg.norm(tail)
    response = np.r_[1, np.zeros(int(delay * RATE)), tail]
    soundfile.write(tmp_path / "a.wav", response + 1e-5 * noise(4)[: len(response)], RATE, "FLOAT")
    bands = json.loads(mohs("room", tmp_path / "a.wav", "--impulse", "--format", "json").stdout)["bands"]
    assert [band[key] for band in bands for key in ("edt_s", "rt_s")] == pytest.approx([rt] * 14, rel=0.1)
    assert all("pre-delay" in band["note"] for band in bands)
