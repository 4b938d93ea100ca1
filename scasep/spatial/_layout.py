"""Where the powers and the covariances of sources that come and go are kept."""

from typing import NamedTuple

import numpy as np


class Layout(NamedTuple):
    """A source has a *row* of powers for each frame in which it may sound, and costs nothing else.

    The frames are cut into spans. In each span in which it has a row, a source has one *pose*: a
    spatial covariance. Rows and poses are numbered by source, and then by time.
    """

    rows: np.ndarray  # (frames, sources), −1 where the source is silent
    poses: np.ndarray  # (spans, sources), likewise
    edges: np.ndarray  # the first frame of each span, and the frame past the last
    sources: np.ndarray  # of each row
    frames: np.ndarray  # of each row

    @classmethod
    def of(cls, active: np.ndarray, spans: int) -> "Layout":
        """For ``(frames, sources)`` of True and False."""
        edges = np.linspace(0, len(active), min(spans, len(active)) + 1).astype(int)
        poses = _numbered(np.logical_or.reduceat(active, edges[:-1]))
        return cls(_numbered(active), poses, edges, *map(np.ascontiguousarray, active.T.nonzero()))

    @property
    def owners(self) -> np.ndarray:
        """The source of each pose."""
        return np.nonzero(self.poses.T >= 0)[0]

    def rows_of(self, source: int) -> slice:
        """All rows of one source."""
        return slice(*np.searchsorted(self.sources, [source, source + 1]))

    def runs(self, *, by_pose: bool = False) -> list[tuple[int, slice, range]]:
        """The source, or the pose, with the rows and the frames of each run of frames."""
        keys = self.sources
        if by_pose:
            keys = self.poses[np.searchsorted(self.edges, self.frames, "right") - 1, keys]
        starts = np.flatnonzero(np.diff(keys, prepend=-1) | (np.diff(self.frames, prepend=0) != 1))
        return [
            (keys[start], slice(start, stop), range(self.frames[start], self.frames[stop - 1] + 1))
            for start, stop in zip(starts, [*starts[1:], len(keys)], strict=False)
        ]

    def totals(self, values: np.ndarray) -> np.ndarray:
        """For each row of `values`, the sum of all rows in its frame."""
        sums = np.zeros((len(self.rows), *values.shape[1:]), values.dtype)
        for _, rows, frames in self.runs():
            sums[frames.start : frames.stop] += values[rows]
        return sums[self.frames]


def _numbered(active: np.ndarray) -> np.ndarray:
    numbers = np.full(active.shape, -1)
    numbers.T[active.T] = range(np.count_nonzero(active))
    return numbers
