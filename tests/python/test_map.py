"""The page of `mohs map`, opened from its file in Debian's Chromium."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from conftest import MOHS, SHARED
from mohs import TimbreSpace
from scipy.spatial.distance import pdist, squareform
from scipy.stats import spearmanr
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

AWKWARD = "<!--<script> é #1 100%?&\"'<img src=x onerror=alert(1)>.flac"
FLAGS = "--headless --disable-gpu --disable-quic --disable-background-networking --disable-component-update"


@pytest.fixture(scope="module")
def kit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("map") / "a<" / "script> kit"
    folder.mkdir(parents=True)
    for path in (SHARED / "data/sounds/drums").glob("*-3.flac"):
        shutil.copyfile(path, folder / path.name)
    sounds = SHARED / "data/sounds/freesound"
    shutil.copyfile(sounds / "drum_cowbell.flac", folder / AWKWARD)
    shutil.copyfile(sounds / "bd_haus.flac", folder / os.fsdecode(b"latin \xe9.flac"))
    soundfile.write(folder / "tabla.aiff", *soundfile.read(sounds / "tabla_na.flac"))
    return folder


@pytest.fixture(scope="module")
def space(kit):
    return TimbreSpace(kit)


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in [*FLAGS.split(), "--disable-sync", "--window-size=1280,900", *["--no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


class Page:
    def __init__(self, driver):
        self.driver = driver

    def __getitem__(self, selector):
        return self.driver.find_element("css selector", selector)

    def wait(self, holds):
        WebDriverWait(self.driver, 20).until(lambda _: holds())

    def filter(self, words):
        self["#name"].clear()
        self["#name"].send_keys(words)

    def picture(self):
        self.driver.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")
        return self.driver.execute_script("return plot.toDataURL()")

    def has_played(self):
        return self.driver.execute_script("return player.played.length > 0")


@pytest.fixture
def page(browser, kit):
    path = kit.parents[1] / "pages" / "map.html"
    path.parent.mkdir(exist_ok=True)
    subprocess.run([MOHS, "map", kit, "-o", path], check=True, capture_output=True)
    browser.get(path.as_uri())
    yield Page(browser)
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []


def test_the_plane_is_classical_scaling_and_says_what_it_keeps(space, page):
    distances = space.distances().astype(float)
    centring = np.eye(len(distances)) - 1 / len(distances)
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    assert pdist(space.coordinates) == pytest.approx(pdist(vectors[:, -2:] * np.sqrt(values[-2:])), abs=0.01)
    kept = np.corrcoef(pdist(space.coordinates), squareform(distances))[0, 1] ** 2
    assert space.kept == pytest.approx(kept, abs=0.001) and f"keeps {kept:.0%}" in page["#summary"].text
    for axis, name in enumerate(["#across", "#up"]):
        values = np.array([reading[space.axes[axis]] for reading in space.readings], float)
        follows = spearmanr(values, space.coordinates[:, axis], nan_policy="omit").statistic
        assert follows > 0.5 and f"ρ = {follows:.2f}" in Select(page[name]).first_selected_option.text


def test_a_click_plays_a_point_and_lists_its_nearest(space, page):
    """The sound that is furthest to the right is 3% from the edge of the plot."""
    sound, ups = space.coordinates[:, 0].argmax(), space.coordinates[:, 1]
    width, height = page["#plot"].size["width"] - 88, page["#plot"].size["height"] - 64
    offset = 28 + 0.47 * width, -16 - 0.94 * height * ((ups[sound] - ups.min()) / np.ptp(ups) - 0.5)
    ActionChains(page.driver).move_to_element_with_offset(page["#plot"], *map(int, offset)).click().perform()
    assert page["#title"].text == Path(space.files[sound]).name
    page.wait(page.has_played)
    listed = [float(text) for text in page["#nearest"].text.splitlines()[1::2]]
    assert listed == pytest.approx(sorted(space.distances()[sound])[1:9], abs=0.07)


@pytest.mark.parametrize("words, name", [("onerror É", AWKWARD), ("latin", "latin \ufffd.flac")])
def test_a_name_stays_text_and_its_file_plays_by_keyboard(page, words, name):
    page.filter(words)
    page["#plot"].send_keys(Keys.RIGHT, Keys.ENTER)
    page.wait(page.has_played)
    assert page["#title"].text == name and not page.driver.find_elements("css selector", "img")


def test_a_format_that_it_cannot_play_says_so(page):
    page.filter("tabla")
    page["#plot"].send_keys(Keys.RIGHT, Keys.ENTER)
    page.wait(lambda: "cannot play AIFF" in page["#playback"].text)


def test_a_range_is_selected_and_its_paths_are_copied(space, page):
    page["#add-range"].click()
    page["#ranges input"].send_keys("65")
    hard = [reading["file"] for reading in space.readings if reading["hardness"] >= 65]
    assert 1 < len(hard) < len(space.files) and page["#summary"].text.startswith(f"{len(hard)} of")
    width, height = page["#plot"].size["width"], page["#plot"].size["height"]
    drag = ActionChains(page.driver).move_to_element_with_offset(page["#plot"], 5 - width // 2, 5 - height // 2)
    drag.key_down(Keys.SHIFT).click_and_hold().move_by_offset(width - 10, height - 10).release().key_up(Keys.SHIFT)
    drag.perform()
    page["#copy"].click()
    page.wait(lambda: page["#copied"].text == "Copied.")
    page["#name"].send_keys(Keys.CONTROL, "v")
    assert page["#name"].get_property("value") == " ".join(hard)


def test_zoom_any_measure_and_the_theme_each_change_the_picture(page):
    def scheme(value):
        features = [{"name": "prefers-color-scheme", "value": value}]
        page.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})

    scheme("light")
    pictures = [page.picture()]
    for change in [
        lambda: page["#plot"].send_keys("+"),
        lambda: Select(page["#colour"]).select_by_visible_text("Warmth"),
        lambda: Select(page["#across"]).select_by_visible_text("Duration (s)"),
        lambda: scheme("dark"),
    ]:
        change()
        page.wait(lambda: page.picture() not in pictures)
        pictures.append(page.picture())
    assert "keeps" not in page["#summary"].text


def test_what_cannot_be_mapped_is_named(kit, tmp_path):
    soundfile.write(tmp_path / "silent.wav", np.zeros(999), 44_100)
    (tmp_path / "broken.wav").write_text("no")

    def run(*paths):
        return subprocess.run([MOHS, "map", *paths, "-o", tmp_path / "map.html"], capture_output=True, text=True)

    assert "at least three" in run(tmp_path).stderr and not (tmp_path / "map.html").exists()
    done = run(tmp_path, kit)
    assert done.returncode == 1 and "silent.wav" in done.stderr and "broken.wav" in done.stderr
    assert "Mapped 18 sounds" in done.stdout
