"""The pictures show a planted truth."""

import tracemalloc
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
import scenes
import soundfile
from scipy.signal import fftconvolve, find_peaks

import scasep
from scasep import InputError, MissingExtraError, Mixing, ScasepWarning, plot, synthetic

Figure = pytest.importorskip("matplotlib.figure").Figure
DATA = Path(__file__).parents[2] / "data"
RATE = 16_000


@pytest.fixture(scope="module")
def voices():
    tracks = [soundfile.read(DATA / f"mix.true{n}.flac")[0].sum(axis=1) for n in (1, 2, 3)]
    return np.array([*(t[: 5 * RATE] for t in tracks), tracks[0][::-1][: 5 * RATE]])


@pytest.fixture
def ax():
    return Figure((3.3, 2.2)).subplots()


def peaks(ax, prominence=0.15):
    x, y = ax.lines[0].get_data()
    found = x[find_peaks(y, prominence=prominence)[0]]
    return found[np.abs(np.diff(found, prepend=np.inf)) > 0.002 * np.ptp(x)]  # ties on one summit


def marks(ax, label="source"):
    return np.array([x.get_xdata()[0] for x in ax.lines if x.get_label().startswith(label)])


def pans(*degrees):
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


@pytest.mark.parametrize("seconds", [2, 200])
@pytest.mark.parametrize("amplitude", [1e-200, 1.0, 1e200])
def test_spectrogram_puts_a_tone_at_its_time_frequency_and_level(ax, seconds, amplitude):
    time = np.arange(seconds * 8_000) / 8_000
    tone = amplitude * np.sin(2 * np.pi * 1_000 * time) * (time > 0.75 * seconds)
    assert plot.spectrogram(tone, 8_000, ax=ax) is ax
    levels = ax.images[0].get_array()
    assert list(ax.images[0].get_extent()) == [0, seconds, 0, 4_000]
    band = levels[:, -5].argmax()
    assert 4_000 * band / (len(levels) - 1) == 1_000
    assert levels.max() == pytest.approx(20 * np.log10(amplitude), abs=0.1)
    assert np.mean(levels[band] > levels.max() - 6) == pytest.approx(0.25, abs=0.01)


def test_spectrogram_adds_the_powers_of_channels_that_would_cancel(ax):
    tone = np.sin(2 * np.pi * np.arange(8_000) / 8)
    plot.spectrogram([tone, -tone], 8_000, ax=ax)
    assert ax.images[0].get_clim() == pytest.approx((-67, 3), abs=0.1)


@pytest.mark.parametrize("samples", [1, 100, 8_000])
def test_silence_is_dark_at_any_length(ax, samples):
    image = plot.spectrogram(np.zeros(samples), 8_000, ax=ax).images[0]
    assert image.get_array().max() < image.get_clim()[0]


@pytest.mark.parametrize("draw", [plot.spectrogram, plot.directions])
def test_memory_does_not_grow_with_length(ax, voices, draw):
    mixture = (8_000 * pans(15, 45, 75) @ voices[:3, ::4]).astype(np.int16)
    used = []
    for repeats in 20, 20, 60:  # all fill the digest; the first run also loads the kernels
        long = np.tile(mixture, repeats)
        tracemalloc.start()
        draw(long, RATE // 4, ax=ax)
        used.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert used[2] < 1.25 * used[1]


@pytest.mark.parametrize("angles", [(0, 45, 90), (10, 60, 115), (-20, 30, 80), (20, 70, 135)])
def test_each_panned_source_is_one_peak_with_one_mark(ax, voices, angles):
    assert plot.directions(pans(*angles) @ voices[:3], RATE, ax=ax) is ax
    assert [text.get_text() for text in ax.texts] == ["1", "2", "3"]
    for found in peaks(ax), marks(ax):
        assert np.sort((found + 5) % 180) == pytest.approx(np.sort(np.add(angles, 5) % 180), abs=1)
    assert ("out of phase" in ax.get_xlabel()) == (pans(*angles).min() < 0)


def test_a_missed_source_is_queried_and_a_false_one_has_no_peak(ax, voices):
    plot.directions(pans(15, 45, 75) @ voices[:3], RATE, pans(60, 15, 45), ax=ax)
    assert marks(ax) == pytest.approx([60, 15, 45])
    assert marks(ax, "unmarked") == pytest.approx([75], abs=0.5)
    assert peaks(ax) == pytest.approx([15, 45, 75], abs=0.5)


def test_a_room_shows_delays_with_the_left_source_on_the_left(ax):
    plot.directions(soundfile.read(DATA / "room.wav", 5 * RATE)[0].T, RATE, ax=ax)
    truth = 1000 * 0.18 / 343 * np.sin(np.radians([50, 0, -50]))
    assert peaks(ax) == pytest.approx(truth, abs=0.02)
    assert marks(ax) == pytest.approx(truth, abs=0.02)
    assert ax.xaxis_inverted()


def in_line(count):
    """A conversation of talkers with one delay and one level, whose echoes alone differ."""
    rng, dry = np.random.default_rng(0), scenes.voices(count)
    tails = rng.normal(0, 0.05, (count, 2, 1600)) * np.exp(-np.arange(1600) / 500)
    tails[..., :100], tails[..., 0] = 0, 1
    heard = fftconvolve(dry[:, None], tails, axes=2)
    return np.hstack(
        [image[:, t : t + 3 * RATE] for t in range(0, 9 * RATE, 3 * RATE) for image in heard]
    )


def squares(ax):
    """``(sources, parts, sources, parts)`` of the table."""
    count, table = len(ax.texts), np.asarray(ax.images[0].get_array())
    return table.reshape(2 * (count, len(table) // count))


@pytest.mark.parametrize("timecode", [False, True])
def test_talkers_in_line_show_one_dark_square_each(ax, timecode):
    mixture = in_line(3)
    if timecode:
        mixture = np.vstack([0.05 * np.sign(np.sin(0.4 * np.arange(mixture.shape[1]))), mixture])
    with pytest.warns(ScasepWarning, match="set aside") if timecode else nullcontext():
        plot.directions(mixture, RATE, ax=ax)
    assert [text.get_text() for text in ax.texts] == ["1", "2", "3"]
    assert squares(ax).mean(axis=(1, 3)) == pytest.approx(np.eye(3), abs=0.35)
    assert np.einsum("jajb->jab", squares(ax)).min() > 0.5


def test_two_talkers_in_one_track_split_its_square(ax):
    three = scasep.estimate_mixing(in_line(3), RATE)
    shares = np.array([[1, 0], [0, 0.5], [0, 0.5]])
    joined = np.einsum("bjik,jm->bmik", three.covariances, shares)
    mixing = Mixing(three.gains @ shares, three.delays @ shares, three.frequencies, joined)
    plot.directions(in_line(3), RATE, mixing, ax=ax)
    whole, split = np.einsum("jajb->jab", squares(ax)).min(axis=(1, 2))
    assert split < 0.4 < 0.5 < whole


def test_a_slow_signal_has_both_pictures(ax):
    tones = np.sin(2 * np.pi * np.outer([10, 25, 40], np.arange(4000) / 128))
    plot.directions(pans(15, 45, 75) @ tones, 128, ax=ax)
    assert peaks(ax) == pytest.approx([15, 45, 75], abs=1)
    assert marks(ax) == pytest.approx([15, 45, 75], abs=1)
    assert plot.spectrogram(tones[1], 128, ax=ax).images[-1].get_array()[:, 9].argmax() == 25


def test_microphones_at_one_spot_show_levels(ax, voices):
    mixture = pans(20, 45, 110) @ voices[:3]
    plot.directions(
        mixture, RATE, scasep.estimate_mixing(mixture, RATE, model="convolutive"), ax=ax
    )
    assert "dB" in ax.get_xlabel()
    assert np.sort(marks(ax)) == pytest.approx(peaks(ax), abs=4)
    assert not len(marks(ax, "unmarked"))


def test_a_dead_microphone_is_left_out(ax):
    mixture = np.pad(soundfile.read(DATA / "room.wav", 5 * RATE)[0].T, ((1, 0), (0, 0)))
    with pytest.warns(ScasepWarning, match="channel 1 is silent"):
        plot.directions(mixture, RATE, ax=ax)
    assert marks(ax) == pytest.approx([0.4, 0, -0.4], abs=0.02)
    assert "channel 3 against 2" in ax.get_xlabel()
    assert peaks(ax) == pytest.approx(marks(ax), abs=0.01)


@pytest.mark.parametrize("channels", [3, 8, 12])
@pytest.mark.parametrize("marked", [1, 3, 4])
def test_many_channels_keep_every_peak_apart(ax, voices, channels, marked):
    gains = np.random.default_rng(channels).standard_normal((channels, 4))
    gains /= np.linalg.norm(gains, axis=0)
    plot.directions(gains @ voices, RATE, -gains[:, :marked], ax=ax)
    assert len(marks(ax)) == marked
    found = np.sort([*marks(ax), *marks(ax, "unmarked")])
    assert found == pytest.approx(peaks(ax), abs=0.01 * np.ptp(ax.get_xlim()))


def test_many_microphones_show_a_missed_source(ax, voices):
    delays = np.array([[0, 0, 0], [3, 3, -2], [1, -4, 0], [5, 2, -3]]) / 10_000
    mixture = synthetic.delayed(voices[:3], RATE, delays).sum(axis=0)
    spread = np.tile(np.eye(4) / 4, (2, 2, 1, 1))
    plot.directions(mixture, RATE, Mixing(np.ones((4, 2)), delays[:, :2], [0, 8e3], spread), ax=ax)
    assert [text.get_text() for text in ax.texts] == ["1", "2", "?"]
    found = np.sort([*marks(ax), *marks(ax, "unmarked")])
    assert found == pytest.approx(peaks(ax), abs=0.01 * np.ptp(ax.get_xlim()))


@pytest.mark.parametrize("channels", [2, 8])
def test_crowded_numbers_stay_apart_even_with_no_votes(ax, channels):
    noise = np.random.default_rng(0).standard_normal((channels, RATE))
    plot.directions(noise, RATE, np.ones((channels, 8)), ax=ax)
    pixels = np.sort([ax.transData.transform(text.get_position())[0] for text in ax.texts[:8]])
    assert np.diff(pixels).min() > 15 * ax.figure.dpi / 72
    assert ax.bbox.x0 < pixels[0] < pixels[-1] < ax.bbox.x1


def test_without_axes_a_pyplot_figure_is_made():
    from matplotlib import pyplot

    figure = plot.spectrogram(np.ones(100), RATE).figure
    assert figure is pyplot.gcf()
    pyplot.close(figure)


@pytest.mark.parametrize("draw", [plot.spectrogram, plot.directions])
@pytest.mark.parametrize(
    ("signal", "rate", "words"),
    [
        (np.ones((RATE, 2)), RATE, r"\.T"),
        (np.ones((2, 0)), RATE, "shape"),
        (np.ones((2, 2, 9)), RATE, "shape"),
        (np.ones((2, RATE), complex), RATE, "real"),
        (np.full((2, RATE), np.nan), RATE, "NaN"),
        (np.full((2, 9), "a"), RATE, "numbers"),
        ([[1, 2], [3]], RATE, "equal length"),
        (np.ones((2, RATE)), 0, "sample_rate"),
        (np.ones((2, RATE)), 44.1e6, "true rate"),
    ],
)
def test_bad_signals_are_refused(ax, draw, signal, rate, words):
    with pytest.raises(InputError, match=words):
        draw(signal, rate, ax=ax)
    assert not ax.has_data()


def test_other_bad_input_is_refused(ax, voices):
    with pytest.raises(InputError, match="mono"):
        plot.directions(voices[0], RATE, ax=ax)
    with pytest.raises(InputError, match="silent"):
        plot.directions(0 * voices, RATE, ax=ax)
    with pytest.raises(InputError, match="3 channels and the mixture has 2"):
        plot.directions(voices[:2], RATE, np.eye(3), ax=ax)
    with pytest.raises(InputError, match="one Matplotlib Axes, not Figure"):
        plot.spectrogram(voices, RATE, ax=ax.figure)


@pytest.mark.parametrize("draw", [plot.spectrogram, plot.directions])
def test_without_matplotlib_the_error_gives_the_command(monkeypatch, voices, draw):
    monkeypatch.setattr("scasep._shared._extras.find_spec", lambda name: None)
    with pytest.raises(MissingExtraError, match=r"pip install .*\[plot\]"):
        draw(voices, RATE)
