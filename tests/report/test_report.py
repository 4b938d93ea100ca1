"""The report and Jupyter's players, read as text, decoded, and opened in a browser."""

import base64
import io
import os
import re
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import unquote_to_bytes

import numpy as np
import pytest
import soundfile
from pages import ODD, SHOWN, browser, evaluate, job, needs_chromium, panned, report, visit

import scasep
from scasep._players import players
from scasep.align import Signal
from scasep.audio import Recording
from scasep.pipeline import Evidence, Options
from scasep.plot import gather
from scasep.report import write_report

matplotlib = pytest.importorskip("matplotlib")
Image = pytest.importorskip("PIL.Image")
DATA = Path(__file__).parents[2] / "data"


def embedded(html, media_type):
    found = re.findall(f'"data:{media_type};base64,([^"]*)"', html)
    return [io.BytesIO(base64.b64decode(text)) for text in found]


def sounds(html):
    return [soundfile.read(file) for file in embedded(html, "audio/mpeg")]


def pitch(samples, rate):
    return np.abs(np.fft.rfft(samples)).argmax() * rate / len(samples)


def tone(hertz, seconds, rate):
    return np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    voices = [soundfile.read(DATA / f"mix.true{n}.flac", 48_000)[0].sum(axis=1) for n in (1, 2, 3)]
    arguments = job(folder, np.array(voices), 16_000, ODD)
    return folder / "report.html", arguments, report(folder / "report.html", arguments)


def test_the_page_says_what_was_found_with_warnings_first(odd):
    html = odd[2]
    words = ["3 sources in a panned", "Note on", "Doubt on", "<picture>", "left, 11°", "−4.5"]
    positions = [html.index(word) for word in [*words, "silent", "<audio"]]
    assert positions == sorted(positions)
    assert "<script" not in html
    assert "Excerpt" not in html


def test_the_only_outside_links_are_the_bare_names_of_the_tracks(odd):
    links = re.findall(r'(?:href|src|srcset)="(?!data:|#)([^"]*)"', odd[2])
    assert list(map(unquote_to_bytes, links)) == [os.fsencode(t.name) for t in odd[1]["tracks"]]
    assert all(re.fullmatch(r"[\w.%-]+", link, re.ASCII) for link in links)


def test_the_same_bytes_from_any_thread_and_no_state_left(odd, tmp_path):
    before = matplotlib.rcParams.copy()
    with ThreadPoolExecutor(2) as pool:
        pages = list(pool.map(lambda name: report(tmp_path / name, odd[1]), "ab"))
    assert [page == odd[2] for page in pages] == [True, True]
    assert matplotlib.rcParams.copy() == before


def test_spectrograms_share_one_scale(tmp_path):
    noise = np.random.default_rng(0).standard_normal(8_000)
    html = report(tmp_path / "page", job(tmp_path, np.outer([1, 0.03, 0], noise), 8_000))
    pictures = embedded(html, "image/jpeg")
    whole, loud, quiet, silent = (np.mean(Image.open(file).convert("L")) for file in pictures)
    assert whole == pytest.approx(loud, abs=3)
    assert loud - 60 > quiet > silent + 30


def test_a_long_recording_plays_each_source_where_it_is_heard(tmp_path):
    rate, used = 2_000, []
    for seconds in 100, 600:
        sources = np.zeros((2, seconds * rate))
        sources[0, : 4 * rate], sources[1, -10 * rate :] = tone(300, 4, rate), tone(700, 10, rate)
        arguments = job(tmp_path, sources, rate)
        tracemalloc.start()
        html = report(tmp_path / "page", arguments)
        used.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert used[1] < 1.2 * used[0]
    assert len(html) < 1_500_000
    assert re.findall("Excerpt: (.*?) of 10:00", html)[1:] == ["0:00 to 0:30", "9:30 to 10:00"]
    for (samples, played), hertz in zip(sounds(html)[1:], [300, 700], strict=True):
        assert len(samples) / played == pytest.approx(30, abs=0.01)
        assert pitch(samples, played) == pytest.approx(hertz, abs=1)
    picture = np.array(Image.open(embedded(html, "image/jpeg")[2]).convert("L"))
    assert np.mean(picture.max(axis=0) > 128) == pytest.approx(10 / 600, abs=0.005)
    assert picture[:, -3].argmax() / len(picture) == pytest.approx(1 - 0.7**0.5, abs=0.02)


def test_flac_images_of_many_channels(tmp_path):
    image = np.outer([0, 0, 0, 0.5], tone(440, 1, 8_000))
    soundfile.write(path := tmp_path / "source.flac", image.T, 8_000)
    mixing = scasep.Mixing(np.eye(4)[:, 3:], np.zeros((4, 1)))
    arguments = job(tmp_path, image[3:], 8_000) | {
        "title": "a.flac + b.flac",
        "mixture": Signal(Recording(path).blocks, 4, 8_000),
        "tracks": [path],
        "evidence": gather(Evidence(image), 8_000, mixing, Options()),
        "mixing": mixing,
        "warnings": [],
    }
    html = report(tmp_path / "page", arguments)
    assert "<span>a.flac + b.flac</span>" in html
    assert "Warning" not in html
    assert [round(pitch(samples[:, 1], rate)) for samples, rate in sounds(html)] == [440, 440]


def test_a_page_that_cannot_be_written_is_a_file_error(odd, tmp_path):
    with pytest.raises(scasep.FileError, match="cannot write"):
        write_report(tmp_path / "missing" / "page", **odd[1])


@pytest.mark.parametrize("rate", [1_000, 8_000, 11_025, 22_050.5, 44_100, 192_000])
def test_players_take_any_rate_and_level(rate):
    sources = np.outer([1e-20, 1e20, 0], tone(200, 1, rate)).astype(np.float32)
    *heard, silent = sounds(players(sources, rate, panned(3)))
    assert not silent[0].any()
    assert len(heard) == 2
    for samples, played in heard:
        assert len(samples) / played == pytest.approx(1, abs=0.01)
        assert pitch(samples, played) == pytest.approx(200, abs=1)
        assert 0.7 < np.abs(samples).max() < 1


def test_players_of_many_long_sources_stay_small():
    html = players(np.tile(tone(200, 40, 16_000), (16, 1)), 16_000, panned(16))
    assert html.count("<audio") == html.count("Excerpt") == 16
    assert len(html) < 1_600_000


def test_a_result_shows_itself_without_matplotlib(monkeypatch):
    monkeypatch.setattr("scasep._shared._extras.find_spec", lambda name: None)
    sources = np.array([tone(300, 1, 8_000), tone(500, 1, 8_000)])
    mixing = scasep.Mixing(np.eye(2), np.zeros((2, 2)), warnings=("a < b",))
    html = scasep.Separation(sources, sources[:, None], mixing, 8_000, None)._repr_html_()
    assert [round(pitch(*sound)) for sound in sounds(html)] == [300, 500]
    assert re.search("a &lt; b.*hard left.*hard right", html, re.DOTALL)


INSPECT = """(async () => {
  const all = selector => [...document.querySelectorAll(selector)];
  const play = audio => new Promise((resolve, reject) => {
    audio.onended = () => resolve(audio.currentTime);
    audio.muted = true;
    audio.playbackRate = 8;
    audio.onerror = reject;
    audio.play().catch(reject);
  });
  await Promise.all(all("img").map(image => image.decode()));
  return {
    played: await Promise.all(all("audio").map(play)),
    images: all("img").map(image => [image.naturalWidth, image.alt]),
    scale: all("picture img").map(image => image.width / image.naturalWidth * 240 / 96)[0],
    width: document.documentElement.scrollWidth,
    heading: all("h1")[0].textContent,
    injected: all("#odd").length,
    requests: performance.getEntriesByType("resource").length,
  };
})()"""


@needs_chromium
def test_the_page_works_in_a_browser(odd, tmp_path):
    with browser(tmp_path) as call:
        for width in 360, 1200:
            visit(call, odd[0], width)
            page = evaluate(call, INSPECT, userGesture=True)
            assert page["played"] == pytest.approx([3] * 4, abs=0.1)
            assert [pixels > 0 and len(alt) > 20 for pixels, alt in page["images"]] == [True] * 5
            assert 0.95 < page["scale"] < 1.3, "the plot's text is shown near its true size"
            assert page["width"] <= width
            assert (page["heading"], page["injected"], page["requests"]) == (SHOWN, 0, 0)
