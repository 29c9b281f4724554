"""What the Python package shares with the command's other jobs gives what the command gives."""

import io
import json
import shutil
import subprocess
import warnings

import mohs
import numpy as np
import pytest
import soundfile
from conftest import MOHS, SHARED
from test_package import RATE, plucks

DRUMS = SHARED / "data/sounds/drums"
SNARE, KICK = DRUMS / "38-PorkpieSnare-3.flac", DRUMS / "36-Ludwig26Kick-3.flac"


def command(*arguments):
    return json.loads(subprocess.check_output([MOHS, *arguments, "--format=json"]))


@pytest.fixture
def kit(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (tmp_path / "kit/snares").mkdir(parents=True)
    for path in DRUMS.glob("3[678]*-[13].flac"):
        shutil.copyfile(path, tmp_path / "kit" / ("snares" if "Snare" in path.name else "") / path.name)
    return tmp_path / "kit"


def test_a_search_is_the_commands_and_shares_its_cache(kit, tmp_path):
    printed = command("analyze", kit, "--near", SNARE, "--where=duration>0.1", "--limit=4", "--like", KICK)
    kept = {path: path.stat().st_ino for path in (tmp_path / "cache").rglob("*")}
    found = mohs.search(kit, near=SNARE, where="duration>0.1", limit=4, like=KICK)
    assert {path: path.stat().st_ino for path in (tmp_path / "cache").rglob("*")} == kept != {}
    for row, file in zip(found, printed, strict=True):
        assert (row["file"], row["description"]) == (file["file"], file["description"])
        assert (row["distance"], row["duration"]) == pytest.approx((file["distance"], file["duration"]))
    assert [row["file"] for row in mohs.analyze(kit, only="lufs")] == [file["file"] for file in command("analyze", kit)]
    (kit / "other.wv").write_text("no")
    with pytest.warns(mohs.MohsWarning, match="skipped.*other.wv"):
        assert len(mohs.analyze(kit, only="lufs")) == 6
    (kit / "other.wv").rename(kit / "broken.wav")
    with pytest.warns(mohs.MohsWarning, match="broken.wav"):
        assert len(mohs.search(kit, "lufs", sort="release_time", cache=False)) == 6


def test_shares_and_a_remix_are_the_commands(tmp_path):
    folder = SHARED / "data/stems/machine-hat"
    shares = [row["hardness_share"] for row in mohs.search(folder / "stems", "hardness", mix=folder / "mix.flac")]
    printed = command("analyze", folder / "stems", "--mix", folder / "mix.flac", "--only=hardness")
    assert shares == pytest.approx([file["share"]["hardness"] for file in printed])
    plan = mohs.remix(folder / "stems", tmp_path / "own", {"hardness": -3}, leave="pad")
    assert plan == command("remix", folder / "stems", "-o", tmp_path / "its", "--shift=hardness=-3", "--leave=pad")
    assert (tmp_path / "own/hat.flac").read_bytes() == (tmp_path / "its/hat.flac").read_bytes()


def test_the_room_is_the_commands():
    response, music = min((SHARED / "data/rooms").glob("*.flac")), SHARED / "data/music/hungarian-dance.flac"
    assert mohs.room(response, impulse=True) == command("room", response, "--impulse")
    assert mohs.room(*soundfile.read(response), impulse=True) == mohs.room(response, impulse=True)
    assert mohs.room(music) == pytest.approx(command("room", music))


@pytest.mark.parametrize(
    "asked",
    [{"preset": "Softer cymbals"}, {"preset": "even snare"}, {"like": KICK}, {"like": KICK, "match_by": "spectrum"}]
    + [{"preset": "Softer mix", "like": KICK}],
)
@pytest.mark.filterwarnings("ignore::mohs.MohsWarning")
def test_presets_and_references_are_the_commands(asked, tmp_path):
    soundfile.write(tmp_path / "in.wav", plucks(), RATE, "FLOAT")
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in asked.items()]
    subprocess.run([MOHS, "shape", tmp_path / "in.wav", "-o", tmp_path / "out.wav", *flags], check=True)
    assert np.array_equal(soundfile.read(tmp_path / "out.wav")[0], mohs.shape(plucks(), RATE, **asked))
    assert "Softer cymbals" in mohs.presets()


def test_a_saved_profile_stands_for_its_reference(tmp_path):
    mohs.profile(SNARE, saved := tmp_path / "snare.mohs-profile")
    shaped = [mohs.shape(plucks(), RATE, like=like, range_db=6) for like in (SNARE, saved)]
    assert np.array_equal(*shaped) and not np.allclose(shaped[0], plucks(), atol=1e-3)


def test_a_folder_is_shaped_into_the_same_tree_and_never_into_itself(kit, tmp_path):
    reports = mohs.shape_folder(kit, tmp_path / "new", {"brightness": -2}, range_db=6)
    assert list(reports) == [str(tmp_path / "new" / path.relative_to(kit)) for path in sorted(kit.rglob("*.flac"))]
    assert all(rows[0]["achieved"] < rows[0]["before"] for rows in reports.values())
    with pytest.raises(ValueError, match="never written"):
        mohs.shape_folder(kit, kit / "new")


def test_a_stream_is_shaped_alike_however_it_is_cut():
    audio, reshaper = plucks(5).T, mohs.Reshaper(RATE, 2, {"brightness": -5})
    whole = reshaper.process(audio)
    reshaper.reset()
    blocks = [reshaper.process(block) for block in np.split(audio, [700, 702, 702, 703, 30_000], axis=1)]
    assert np.array_equal(np.hstack(blocks), whole) and reshaper.latency > 0
    before, after = mohs.analyze_clips([audio[:, -2 * RATE :], whole[:, -2 * RATE :]], RATE, "brightness")
    assert after["brightness"] - before["brightness"] == pytest.approx(-5, abs=1.5)


def test_an_open_file_gives_a_reading():
    with open(SNARE, "rb") as file:
        assert mohs.analyze(file) == mohs.analyze(SNARE)
        assert "seek(0)" in mohs.analyze([file, KICK], errors="record")[0]["error"]
    assert mohs.analyze(io.BytesIO(SNARE.read_bytes()))["hardness"] == mohs.analyze(SNARE)["hardness"]


def test_a_list_of_clips_is_still_one_sound_and_names_the_other_way():
    clips = [plucks()[:, 0], np.sin(np.arange(RATE) / 9), plucks()[:, 1]]
    with pytest.warns(mohs.MohsWarning, match="analyze_clips"):
        assert mohs.analyze(clips, RATE) == mohs.analyze(np.array(clips), RATE)
    with warnings.catch_warnings(action="error"):
        mohs.analyze(clips, RATE, channel_axis=0)
        assert mohs.analyze_clips(clips, RATE) == [mohs.analyze(clip, RATE) for clip in clips]


def test_a_warning_names_an_argument_and_no_flag():
    with pytest.warns(mohs.MohsWarning, match="range_db=12") as caught:
        mohs.shape(plucks(), RATE, {"brightness": -25})
    assert not any("--" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    "call, error, cause",
    [
        (lambda: mohs.search("absent"), FileNotFoundError, "absent"),
        (lambda: mohs.search(SNARE, where="hardnes>3"), ValueError, "no such measure"),
        (lambda: mohs.search(SNARE, sort="distance"), ValueError, "near"),
        (lambda: mohs.TimbreSpace(SNARE), ValueError, "three"),
        (lambda: mohs.TimbreSpace([SNARE] * 3).save("kick.flac"), ValueError, "html"),
        (lambda: mohs.remix(DRUMS, "out", {"centroid": 1}), ValueError, "the attributes are"),
        (lambda: mohs.shape(plucks(), RATE, preset="absent"), ValueError, "no preset"),
        (lambda: mohs.shape(plucks(), RATE, match_by="spectrum"), ValueError, "needs like"),
        (lambda: mohs.analyze([plucks(), plucks(2)], RATE), ValueError, "analyze_clips"),
        (lambda: mohs.analyze(io.StringIO("RIFF")), TypeError, "binary"),
        (lambda: mohs.analyze(io.BytesIO(b"no sound at all")), ValueError, "the open file"),
        (lambda: mohs.Reshaper(RATE, channels=2), TypeError, "channel_count"),
        (lambda: mohs.room(np.ones(999), 0, impulse=True), ValueError, "rate"),
    ],
)
def test_bad_input_names_its_cause(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
