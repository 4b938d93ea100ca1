"""Whether given turns would fit the sound at another time, as those of a trimmed copy do."""

import numpy as np
from scipy import fft

from scasep.turns._views import MOST, Views


def find_shift(views: Views, least: int) -> tuple[int, int] | None:
    """The first row of the shifted turns, and the rows by which the sound comes later.

    The best lag of all the turns is tried, then that of their second half, of their last quarter,
    and so on. It must end `MOST` of their disagreement, and more than `least` rows of it.
    """
    before = _errors(views)
    (rows,) = np.nonzero(views.given.any(axis=1))
    best = None
    most = least
    while len(rows) >= least and before.sum() > most:  # no lag can end more than there is
        lag = _best_lag(views, rows[0])
        pairs = _moved(views, rows[0], lag).pairs
        first = _first_row(views._replace(pairs=pairs), lag)
        after = _errors(_moved(views, first, lag))
        gain = int(before.sum() - after.sum())
        is_mended = after[first:].sum() < (1 - MOST) * before[first:].sum()
        if is_mended and np.sum(rows >= first) >= least and gain > most:
            best = first, lag
            most = gain
        rows = rows[len(rows) // 2 :]
    return best


def _errors(views: Views) -> np.ndarray:
    return views.unheard.sum(axis=1) + views.unlisted.sum(axis=1)


def _moved(views: Views, first: int, lag: int) -> Views:
    """What would leave the recording comes in at its other end, where it disagrees."""
    late = views.given & (np.arange(len(views.given)) >= first)[:, None]
    return Views.paired(views.given & ~late | np.roll(late, lag, axis=0), views.heard)


def _best_lag(views: Views, first: int) -> int:
    """That at which the names from row `first` on correlate best, each with anybody."""
    size = fft.next_fast_len(2 * len(views.given), real=True)
    people = fft.rfft((views.heard - views.heard.mean(axis=0)).T.astype(np.float32), size)
    scores = np.zeros(size)
    for lane in views.given[first:].T:
        name = fft.rfft(np.r_[np.zeros(first), lane - lane.mean()].astype(np.float32), size)
        scores += fft.irfft(people * name.conj(), size).max(axis=0)
    return (int(scores.argmax()) + size // 2) % size - size // 2


def _first_row(views: Views, lag: int) -> int:
    """The row from which on the turns gain most by the `lag`, among those that begin a turn."""
    theirs = views.heard @ views.pairs.T
    gains = (views.given & np.roll(theirs, -lag, axis=0)).sum(axis=1)
    gains -= (views.given & theirs).sum(axis=1)
    (starts,) = np.nonzero((np.diff(views.given, axis=0, prepend=False) & views.given).any(axis=1))
    return int(starts[np.argmax(gains[::-1].cumsum()[::-1][starts])])
