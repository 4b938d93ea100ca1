"""The transcript example and the benchmark of word errors, with stand-ins for Whisper."""

import runpy
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

import scasep
from scasep import Turn
from scasep.metrics import diarization_error

ROOT = Path(__file__).parents[2]
EXAMPLE = runpy.run_path(str(ROOT / "examples/meeting_to_transcript.py"))
RATE = 1_000


def test_a_meeting_becomes_a_transcript_that_reads_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["example", str(ROOT / "data/meeting.wav")])
    EXAMPLE["main"](lambda model, language: lambda sound, rate: "a <v b> --> c\n\n& d")
    path = Path("separated/meeting/transcript.vtt")
    read, found = scasep.read_turns(path), scasep.read_turns(path.with_name("turns.rttm"))
    assert [turn.source for turn in read[:3]] == [turn.source for turn in found[:3]]
    assert diarization_error(scasep.read_turns(ROOT / "data/meeting.rttm"), read).rate < 0.1
    assert path.read_text("utf-8").count(">a &lt;v b&gt; --&gt; c &amp; d\n") == len(read)
    with pytest.raises(SystemExit, match="--overwrite"):
        EXAMPLE["main"](lambda model, language: None)


def test_cues_join_breaths_cut_long_turns_at_a_pause_and_skip_silence(tmp_path):
    track = np.random.default_rng(0).uniform(-0.5, 0.5, 3_700 * RATE)
    track[10 * RATE : 20 * RATE] = track[3_622 * RATE : 3_622 * RATE + 200] = 0
    soundfile.write(tmp_path / "track.wav", track, RATE)
    spans = [(0, 2), (2.5, 4), (12, 14), (3_600, 3_645)]
    turns = [Turn(0, *span, "Zoë <&>") for span in spans]
    result = SimpleNamespace(tracks=[tmp_path / "track.wav"], turns=turns)
    cues = list(EXAMPLE["transcribe"](result, lambda sound, rate: f"{len(sound) / rate:.0f} s"))
    assert [words for _, words in cues] == ["4 s", "22 s", "23 s"]
    (tmp_path / "said.vtt").write_text(EXAMPLE["webvtt"](cues), "utf-8")
    read = scasep.read_turns(tmp_path / "said.vtt")
    borders = [time for turn in read for time in turn[1:3]]
    assert borders == pytest.approx([0, 4, 3_600, 3_622.1, 3_622.1, 3_645], abs=0.1)
    assert {turn.label for turn in read} == {"Zoë <&>"}


@pytest.fixture
def words(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return runpy.run_path(str(ROOT / "benchmarks/words.py"))


def test_a_missed_person_loses_their_words_and_a_leak_is_stray(words, monkeypatch):
    """Each voice is a constant, and is heard as a word a second."""
    images = np.zeros((2, 2, 12 * RATE))
    images[0, :, RATE : 4 * RATE], images[1, :, 6 * RATE : 8 * RATE] = 1, 2
    mixture, turns = images.sum(axis=0), [Turn(0, 1, 4), Turn(0, 6, 8)]
    result = SimpleNamespace(images=0.6 * images[:1], sources=mixture[:1], turns=turns)
    monkeypatch.setattr(scasep, "separate", lambda *_: result)

    def errors(true, found):
        return Counter(words=len(true), missing=len(true) - len(found))

    monkeypatch.setitem(words["measure"].__globals__, "errors", errors)
    ours, untouched = words["measure"](
        words["Scene"]("two", RATE, mixture, images),
        lambda sound, rate: "It's, " * (np.count_nonzero(sound) // rate),
    )
    assert words["row"]("two", ours, untouched) == ["two", 5, 0, 2, 0, 2, "4 (80.0%)", "0 (0.0%)"]


def test_a_transcript_is_cached_by_its_sound_and_model(words, tmp_path):
    answers = iter(["one", "two", "three"])
    base, small = (words["cached"](lambda *_: next(answers), tmp_path, name) for name in "ab")
    said = [base(np.ones(3), RATE), base(np.ones(4), RATE), base(np.ones(3), RATE)]
    assert [*said, small(np.ones(3), RATE)] == ["one", "two", "one", "three"]
