"""The report's time line, read as text and clicked in a browser."""

import re
import shutil

import numpy as np
import pytest
import soundfile
from media import mux
from pages import ODD, SHOWN, browser, click, evaluate, job, needs_chromium, press, report, visit
from scenes import snr
from talks import RATE as TALK_RATE
from talks import in_turn, record

import scasep
from scasep import Turn
from scasep.report._timeline import time_line
from scasep.report._tracks import Preview

pytest.importorskip("matplotlib")
RATE = 8_000
# The excerpt of the first source and of the mixture is 0:50 to 1:20, where they are loudest.
TURNS = [
    Turn(0, 5, 15, ODD),
    Turn(1, 20, 20.5),
    Turn(0, 50, 60, ODD),
    Turn(0, 65, 65.6, ODD),
    Turn(0, 70, 90, ODD),
]


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("turns #1? 5% 音")
    sources = np.zeros((3, 100 * RATE))
    for source, start, end, _ in TURNS:
        sources[source, round(start * RATE) : round(end * RATE)] = 0.01
    sources[0, 50 * RATE : 80 * RATE] *= 10
    sources *= np.random.default_rng(0).standard_normal(sources.shape)
    report(folder / "report.html", job(folder, sources, RATE, "a #1? 5%") | {"turns": TURNS})
    return folder / "report.html"


@pytest.fixture(scope="module")
def call(tmp_path_factory):
    with browser(tmp_path_factory.mktemp("profile")) as call:
        yield call


def test_each_lane_gives_its_talking_time(page):
    found = re.findall('class="who">.*<span>(.*)</span>', page.read_text("utf-8"))
    assert found == ["40.6 s · 41%", "0.5 s · 0%", "0.0 s · 0%"]


def test_an_hour_of_turns_takes_little_room():
    tracks = [Preview(None, "", "Excerpt", (600, 630), 3600, RATE)] * 5
    for count in 2_000, 5_000, 20_000:
        starts = np.linspace(0, 3599, count)
        turns = [Turn(n % 4, start, start + 0.1) for n, start in enumerate(starts)]
        html = time_line(turns, tracks)
        lanes = re.findall('data-turns="(.*?)"', html)
        borders = np.transpose([np.int64(lane.split()).cumsum() / 10 for lane in lanes])
        assert borders[::2].ravel() == pytest.approx(starts - 0.05, abs=0.051)
        assert len(html) < 120_000


WATCH = """{
  const players = [...document.querySelectorAll("audio")];
  const name = audio => audio.ariaLabel ?? audio.dataset.name;
  window.heard = [];
  window.playing = () => players.filter(audio => !audio.paused).map(name);
  window.until = test => new Promise(done => setInterval(() => test() && done(test()), 10));
  for (const audio of players) {
    const {play, pause} = audio;
    let to;
    audio.muted = true;
    audio.play = () => ((audio.from = audio.currentTime), (to = null), play.call(audio));
    audio.pause = () => (audio.paused || (to = audio.currentTime), pause.call(audio));
    audio.onpause = () => heard.push([name(audio), audio.from, to ?? audio.currentTime]);
  }
  until(() => players.every(audio => audio.readyState || audio.error));
}"""
SAID = 'document.querySelector("[role=status]").textContent'
MISSING = '{const note = document.querySelector(".missing"); note.hidden ? "" : note.innerText}'
FIRST, SECOND = "a #1? 5%1.wav", "a #1? 5%2.wav"


def reopen(call, page, width=1200):
    visit(call, page, width)
    evaluate(call, WATCH)


def assert_played(call, name, start, end):
    found = evaluate(call, "until(() => heard[0])")
    assert found[:2] == [name, pytest.approx(start, abs=0.05)]
    assert end - 0.01 <= found[2] < end + 3  # a busy machine stops late
    evaluate(call, "heard.length = 0")


def now_playing(call):
    """The name of the one player that sounds, and the time that it started from."""
    (name,) = evaluate(call, "playing()")
    players = '[...document.querySelectorAll("audio")]'
    return name, evaluate(call, f"{players}.find(audio => !audio.paused).from")


@needs_chromium
def test_a_click_plays_any_turn_from_the_track_beside_the_page(page, call):
    for width, lane, share in (1200, 0, 0.653), (360, 0, 0.64), (360, 3, 15.3 / 30):
        reopen(call, page, width)
        click(call, ".lane", share, lane)  # on the turn, near it, and in the enlarged excerpt
        assert_played(call, FIRST, 65, 65.6)
    assert evaluate(call, MISSING) == ""
    click(call, ".lane", 0.1)  # which no excerpt holds
    assert now_playing(call) == (FIRST, pytest.approx(5, abs=0.05))
    assert evaluate(call, SAID) == f"{SHOWN}, 1 of 4, at 0:05, from track 1."
    click(call, ".lane", 0.1)
    assert evaluate(call, "playing()") == []
    click(call, "[aria-label='Next turn']")
    assert now_playing(call) == (FIRST, pytest.approx(50, abs=0.05))
    evaluate(call, 'document.querySelector("#source-2 audio").play()', userGesture=True)
    assert evaluate(call, "until(() => playing().length === 1 && playing())") == ["Source 2"]


@needs_chromium
def test_the_switch_keeps_the_moment(page, call):
    reopen(call, page)
    click(call, ".lane", 0.8)
    evaluate(call, """until(() => document.querySelector("[data-card=source-1][src]")
                                          .currentTime > 70.5)""")  # fmt: skip
    click(call, "label", index=1)
    assert now_playing(call)[0] == "report.flac"
    assert "from the recording" in evaluate(call, SAID)
    press(call, "r")
    assert now_playing(call)[0] == FIRST
    press(call, "Escape")
    track, recording, again = evaluate(call, "until(() => heard.length === 3 && heard)")
    assert recording[1] > 70.5
    assert again[1] == pytest.approx(recording[2], abs=0.1)
    assert track[0] == again[0] == FIRST


@needs_chromium
def test_keys_reach_every_turn(page, call):
    reopen(call, page, 360)
    evaluate(call, 'document.querySelectorAll(".lane")[1].focus()')
    press(call, "Enter")
    assert_played(call, SECOND, 20, 20.5)
    evaluate(call, 'document.querySelector(".lane").focus()')
    keys = {" ": 5, "ArrowRight": 50, "End": 70, "Home": 5, "ArrowLeft": 5}
    for key, start in keys.items():
        press(call, key)
        assert now_playing(call) == (FIRST, pytest.approx(start, abs=0.05))
    press(call, " ")
    assert evaluate(call, "playing()") == []


@needs_chromium
def test_a_page_that_is_sent_alone_says_so_and_plays_its_excerpts(page, call, tmp_path):
    soundfile.write(tmp_path / FIRST, np.zeros(99 * RATE), RATE)  # of another recording
    shutil.copy(page, tmp_path)
    reopen(call, tmp_path / page.name)
    assert f"report.flac, {FIRST}, {SECOND}" in evaluate(call, MISSING)
    click(call, ".lane", 0.653)
    assert_played(call, "Source 1", 15, 15.6)
    click(call, ".lane", 0.1)
    assert "outside the excerpt of track 1, 0:50 to 1:20" in evaluate(call, SAID)
    assert evaluate(call, "playing()") == []
    click(call, ".lane", 0.87)
    assert "Only a part lies in the excerpt" in evaluate(call, SAID)
    press(call, "r")
    assert now_playing(call) == ("Mixture", pytest.approx(21.5, abs=1.5))
    click(call, ".lane", 0.2, 1)
    assert "outside the excerpt of the recording" in evaluate(call, SAID)


def as_video(folder, mixture):
    mux(path := folder / "talk.mkv", [np.repeat(mixture[:2], 3, axis=1)], picture=(0, 5))
    return path


def as_files(folder, mixture):
    paths = [folder / f"{name}.wav" for name in "abcd"]
    for path, channel in zip(paths, mixture, strict=True):
        soundfile.write(path, channel, TALK_RATE, "FLOAT")
    return paths


@needs_chromium
@pytest.mark.parametrize(
    ("save", "format", "images"),
    [
        (as_video, "wav", False),
        (as_video, "mp3", True),
        (as_files, "wav24", True),
        (as_files, "wav16", False),
        (as_files, "flac", False),
    ],
)
def test_any_input_plays_in_any_format_wherever_it_is_moved(call, tmp_path, save, format, images):
    turns = in_turn([0, 1, 0, 1], 0.8, 0.4)
    inputs = save(tmp_path, record(turns, channels=4))
    options = {"format": format, "images": images, "turns": turns, "refine": False}
    result = scasep.separate_file(inputs, tmp_path / "out", report=True, align=False, **options)
    page = result.folder.rename(tmp_path / "elsewhere") / "report.html"
    assert tmp_path.name not in page.read_text("utf-8")
    reopen(call, page)
    assert evaluate(call, MISSING) == ""
    click(call, ".lane", 0.8, 1)
    assert_played(call, result.tracks[1].name, 4.1, 4.9)
    press(call, "r")
    press(call, "ArrowLeft")
    copy = "report.mp3" if format == "mp3" else "report.flac"
    assert_played(call, copy, 1.7, 2.5)
    assert copy in result.record["files"]


@needs_chromium
def test_turns_that_differ_from_the_sound_get_a_lane_that_plays_the_recording(call, tmp_path):
    turns = in_turn([0, 1, 0, 2, 1, 0, 1], 2, 0.4)
    soundfile.write(tmp_path / "talk.wav", record(turns).T, TALK_RATE, "FLOAT")
    given = [Turn(j % 2, start, end, ["<b id=odd>", "Bo"][j % 2]) for j, start, end, _ in turns]
    with pytest.warns(scasep.ScasepWarning, match="more than one person"):
        result = scasep.separate_file(tmp_path / "talk.wav", tmp_path, turns=given, report=True)
    reopen(call, result.folder / "report.html")
    caption = evaluate(call, 'document.querySelector(".differs bdi").textContent')
    assert caption == "Another person is heard as '<b id=odd>'"
    click(call, ".differs + .lane")
    name, start, _ = evaluate(call, "until(() => heard[0])")
    assert (name, start) == ("report.flac", pytest.approx(turns[3].start, abs=0.3))


def test_the_copy_is_the_recording(page):
    copy, mixture = (soundfile.read(page.with_name(n))[0] for n in ("report.flac", "a #1? 5%0.wav"))
    assert snr(mixture, copy) > 90


def test_a_rate_that_flac_lacks_gets_a_copy_too(tmp_path):
    sources = 0.1 * np.random.default_rng(0).standard_normal((2, 70_001))
    report(tmp_path / "report.html", job(tmp_path, sources, 70_001) | {"turns": [Turn(0, 0, 1)]})
    assert soundfile.info(tmp_path / "report.mp3").duration == pytest.approx(1, abs=0.01)


INSPECT = """{
  const script = document.createElement("script");
  script.textContent = "window.ran = true";
  document.body.append(script);
  [[...document.querySelectorAll(".who bdi, h2 bdi")].map(name => name.textContent),
   document.documentElement.scrollWidth, "ran" in window, document.querySelector("#odd")]
}"""


@needs_chromium
def test_labels_stay_text_and_fit_a_phone_and_no_other_script_runs(page, call):
    reopen(call, page, 360)
    click(call, ".lane", 0.653)
    assert evaluate(call, INSPECT) == [[SHOWN, "Source 2", "Source 3", SHOWN], 360, False, None]
