import numpy as np
import pytest
from rigs import choose, gate, late, leveller, microphones
from scenes import RATE, hiss, pans, truth, voices
from scipy.signal import butter, lfilter, resample_poly

from scasep import synthetic
from scasep.channels import choose_channels
from scasep.transforms import Spectra

TIME = np.arange(9 * RATE) / RATE
NOISE = np.random.default_rng(1).standard_normal(len(TIME))


def timecode(x):
    bits = np.random.default_rng(0).integers(0, 2, x.shape[1] // 8)
    return np.repeat(np.cumsum(np.c_[np.ones_like(bits), bits]) % 2 * 0.2 - 0.1, 4)


def levelled(signal):
    return signal * leveller(signal)


EXTRAS = {
    "silence": (lambda x: 0 * x[0], "is silent"),
    "mix": (lambda x: x.mean(axis=0), "is a mix of channels"),
    "faders": (lambda x: (1 + 0.7 * np.sin(TIME)) * x[0] + x[1], "is a mix of channels"),
    "safety track": (lambda x: 0.1 * x[0], "nearly a copy of channel"),
    "compressed copy": (lambda x: levelled(x[0]), "nearly a copy of channel"),
    "equalised copy": (lambda x: lfilter([1, -0.7], 1, x[0]), "filtered or delayed"),
    "mix with latency": (lambda x: late(x.mean(axis=0), 16), "filtered or delayed"),
    "late mix": (lambda x: late(x.mean(axis=0), 400), "25 ms late"),
    "beam": (lambda x: levelled(late(x.mean(axis=0), 800)), "50 ms late, with a gain that moves"),
    "timecode": (timecode, "steady signal"),
    "hiss": (lambda x: 0.5 * x.std() * NOISE, "steady signal"),
    "hum": (lambda x: x.std() * np.sin(2 * np.pi * 50 * TIME), "steady signal"),
    "another recording": (lambda x: np.roll(x[0], 3 * RATE), "shares no sound"),
    "noisy microphone": (lambda x: microphones(1, 5)[0] + 2 * x.std() * NOISE, "drowned in noise"),
}


@pytest.mark.parametrize(("count", "place"), [(2, 0), (2, 2), (4, 0), (4, 3)])
@pytest.mark.parametrize("kind", EXTRAS)
def test_only_the_microphones_are_kept(kind, count, place):
    make, words = EXTRAS[kind]
    x = microphones(count)
    chosen = choose(np.insert(x, place, make(x), axis=0))
    assert np.array_equal(chosen.basis, np.delete(np.eye(count + 1), place, axis=1))
    assert chosen.aside == (() if kind == "silence" else (place,))
    [note] = chosen.notes
    assert note.startswith(f"channel {place + 1} ")
    assert words in note


def test_a_recorders_stereo_mix_and_timecode_go_and_the_remedy_names_the_rest():
    x = microphones(3, close=True)
    chosen = choose(np.vstack([[[0.7, 0.5, 0.1], [0.1, 0.5, 0.7]] @ x, x, timecode(x)]))
    assert chosen.aside == (0, 1, 5)
    assert chosen.notes[0].startswith("channel 1 is a mix of channels 3-5")
    assert all(note.endswith("--channels 3-5") for note in chosen.notes)


def test_a_safety_track_for_every_microphone():
    x = microphones(3)
    assert choose(np.vstack([x / 4, x])).aside == (0, 1, 2)


def test_copies_share_a_column_at_their_gains():
    x = microphones(2)
    chosen = choose_channels(Spectra(np.vstack([x, -0.75 * x[0]]), RATE))
    assert chosen.basis == pytest.approx(np.array([[0.8, 0], [0, 1], [-0.6, 0]]), abs=1e-6)
    assert chosen.aside == ()
    assert chosen.notes[0].startswith("channel 3 is a copy of channel 1")


def test_of_two_unrelated_recordings_the_larger_is_kept():
    chosen = choose(np.vstack([np.roll(microphones(2, 1), 3 * RATE, axis=1), microphones(3)]))
    assert chosen.aside == (0, 1)
    assert "--channels 1,2 separates that group" in chosen.notes[0]


@pytest.mark.parametrize("x", [voices(2), NOISE.reshape(2, -1) / 10], ids=["voices", "noise"])
def test_unrelated_channels_are_kept_and_named(x):
    chosen = choose(x)
    assert np.array_equal(chosen.basis, np.eye(2))
    assert chosen.notes[0].startswith("channels 1,2 share no sound")
    assert "each track is just a channel" in chosen.notes[0]


def test_a_guest_on_a_line_is_kept():
    is_guest = TIME % 4.5 > 3
    x = microphones(2) * ~is_guest
    assert choose(np.vstack([x + hiss(x, 40), voices(4, 9)[3] * is_guest])).notes == ()


def test_a_microphone_beside_timecode_leaves_one_channel():
    x = microphones(1)
    chosen = choose(np.vstack([x, timecode(x)]))
    assert chosen.aside == (1,)
    assert chosen.notes[0].endswith("needs a second microphone")


ROOMS = {
    "pair": lambda: truth("room").sum(axis=0),
    "one talker": lambda: truth("room")[0],
    "more than the talkers": lambda: microphones(6),
    "podcast": lambda: microphones(3, close=True) * [[1], [0.05], [0.3]],
    "muffled": lambda: lfilter(*butter(8, 0.25), microphones(4)),
    "pause": lambda: np.insert(microphones(3), [4 * RATE] * 5 * RATE, 0, axis=1),
    "drop-out": lambda: microphones(3) * [TIME >= 0, TIME >= 0, abs(TIME - 5) > 1],
    "free space": lambda: synthetic.delayed(voices(2), RATE, np.outer(range(4), [-2e-4, 2e-4])).sum(
        axis=0
    ),
}
PANNED = {
    "stereo": lambda: pans(0, 45, 90) @ voices(3),
    "in and out of phase": lambda: pans(45, -45) @ [voices(1)[0], np.roll(voices(1)[0], RATE)],
    "nearly hard": lambda: pans(-87, 0, 90, 0) @ voices(4, 3),
    "more than the sources": lambda: [[1, 0], [0.5, 0.5], [0, 1], [0.3, -0.8]] @ voices(2),
    "a channel to itself": lambda: [[1, 0.3, 0], [0.3, 1, 0], [0, 0, 1]] @ voices(3),
    "noisy": lambda: synthetic.noisy([[1, 0.2], [0.5, 0.5], [0.1, 1]] @ voices(2), 10),
    "tones": lambda: pans(0, 45, 90) @ np.sin(2 * np.pi * np.outer([300, 500, 800], TIME)),
    "gated": lambda: pans(0, 45, 90) @ [voice * gate(voice, 8) for voice in voices(3)],
}


@pytest.mark.parametrize("kind", ROOMS | PANNED)
def test_no_false_alarm(kind):
    x = (ROOMS | PANNED)[kind]()
    chosen = choose(x)
    assert chosen.notes == ()
    assert np.array_equal(chosen.basis, np.eye(len(x)))
    assert chosen.are_microphones == (kind in ROOMS)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_choice_is_the_same_at_any_scale_gain_and_rate(scale):
    x = microphones(3)
    x = resample_poly(np.vstack([x.mean(axis=0), x]), 3, 1, axis=1) * [[0.1], [1], [0.03], [1]]
    assert choose_channels(Spectra(scale * x, 3 * RATE)).aside == (0,)


def test_too_little_sound_is_not_judged():
    x = np.pad(microphones(3)[:, RATE : RATE + 4000], ((0, 0), (0, 5 * RATE)))
    assert choose(x).notes == ()
    assert choose(0 * x).basis.shape == (3, 0)


CLIPS = {
    "hard": lambda x: np.clip(x, -1, 1),
    "soft": np.tanh,
    "one side": lambda x: np.minimum(x, 1),
}


@pytest.mark.parametrize("percent", [0.05, 10])
@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("kind", CLIPS)
def test_a_clipped_copy_gives_way_to_its_safety_channel(kind, count, percent):
    x = resample_poly(microphones(count), 3, 1, axis=1)
    x /= np.percentile(np.abs(x), 100 - percent, axis=1, keepdims=True)
    chosen = choose(np.vstack([x / 8, CLIPS[kind](x)]), 3 * RATE)
    assert np.array_equal(chosen.basis, np.eye(2 * count)[:, :count])
    assert chosen.notes[0].startswith(f"channel {count + 1} is a clipped copy of channel 1")


@pytest.mark.parametrize("x", [microphones(2), pans(40, 50) @ voices(2)], ids=["room", "panned"])
def test_a_clipped_channel_with_a_sound_of_its_own_is_no_copy(x):
    assert choose(np.array([np.clip(x[0], -2 * x.std(), 2 * x.std()), x[1]])).notes == ()


def test_a_mix_is_kept_if_somebody_is_in_nothing_else():
    is_guest = abs(TIME - 4.5) < 1
    x = microphones(2) * ~is_guest
    x += hiss(x, 50)
    assert choose(np.vstack([x, x.mean(axis=0)])).aside == (2,)
    assert choose(np.vstack([x, x.mean(axis=0) + voices(4, 9)[3] * is_guest])).aside == ()
