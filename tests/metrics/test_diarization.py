"""The diarisation error rate, by hand and against pyannote.metrics."""

from dataclasses import astuple

import numpy as np
import pytest

from scasep import InputError, Turn
from scasep.metrics import diarization_error

TRUTH = [Turn(0, 0, 4, "Al"), Turn(1, 3, 8, "Bo")]


def draw(rng, count):
    times = rng.exponential(2, (count, 24)).cumsum(axis=1).round(2).reshape(count, -1, 2)
    return [Turn(source, *span) for source in range(count) for span in times[source]]


@pytest.mark.parametrize("collar", [0, 0.25, 1])
@pytest.mark.parametrize("counts", [(1, 1), (3, 3), (2, 5), (6, 2), (2, 0), (0, 2)])
def test_it_agrees_with_pyannote(counts, collar):
    oracle = pytest.importorskip("pyannote.metrics.diarization", reason="needs pyannote.metrics")
    from pyannote.core import Annotation, Segment, Timeline

    def annotation(turns):
        found = Annotation()
        for source, start, end, _ in turns:
            found[Segment(start, end), source] = str(source)
        return found

    metric, rng, scores = oracle.DiarizationErrorRate(2 * collar), np.random.default_rng(0), []
    for _ in range(3):
        pair = [draw(rng, count) if count else [] for count in counts]
        parts = metric(*map(annotation, pair), uem=Timeline([Segment(0, 999)]), detailed=True)
        scores.append(diarization_error(*pair, collar=collar))
        keys = "missed detection", "false alarm", "confusion", "total", "diarization error rate"
        expected = [parts[key] for key in keys]
        assert [*astuple(scores[-1]), scores[-1].rate] == pytest.approx(expected, abs=1e-6)
    assert sum(scores).rate == pytest.approx(abs(metric))


def test_each_kind_of_error_and_the_collar_on_each_side():
    found = [(5, 0, 6), (2, 6, 10), (5, 1, 2)]
    assert astuple(diarization_error(TRUTH, found, collar=0)) == (1, 2, 2, 9)
    assert astuple(diarization_error(TRUTH, found)) == (0.5, 1.75, 1.75, 7)


def test_nothing_to_find_or_nothing_found():
    assert diarization_error([], []).rate == diarization_error(TRUTH, iter(TRUTH)).rate == 0
    assert diarization_error(TRUTH, []).rate == diarization_error([], TRUTH).rate == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("talk.rttm", TRUTH), "^reference must be a sequence"),
        (([(0, 2, 1)], TRUTH), r"^reference\[0\]: the turn ends"),
        ((TRUTH, [(0, 0, np.nan)]), r"^turns\[0\]"),
        ((TRUTH, TRUTH, -1), "^collar"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        diarization_error(*arguments)
