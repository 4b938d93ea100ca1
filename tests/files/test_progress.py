import io
import sys
from types import SimpleNamespace

import pytest
from numba import njit

from scasep.files import _progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def clock(monkeypatch):
    now = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(_progress, "time", SimpleNamespace(monotonic=lambda: now.seconds))
    return now


def test_the_line_tells_of_compiling_and_leaves_it_out_of_the_time_left(clock, monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Terminal())

    def compiling(text):
        clock.seconds += 500 * ("(compiling)" in text)
        return Terminal.write(screen, text)

    screen.write = compiling
    with _progress.Progress("a.wav", True) as line:
        line.begin("separating", 100)
        njit(lambda: 1)()
        assert "a.wav: separating (compiling)" in screen.getvalue()
        clock.seconds += 1
        line.advance(1)
        assert "left" not in str(line._bar)
        clock.seconds += 29
        line.advance(24)
        assert str(line._bar).startswith("a.wav: separating  25%")
        assert str(line._bar).endswith("01:31 left")
