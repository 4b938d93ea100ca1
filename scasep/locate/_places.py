"""What a search for sources returns."""

from typing import NamedTuple

import numpy as np


class Count(NamedTuple):
    """How many sources the evidence shows, whatever number was asked for."""

    found: int
    fewest: int  # the clear ones
    most: int  # with the doubtful ones


class Places(NamedTuple):
    """Where the sources are."""

    gains: np.ndarray  # (channels, sources), of the direct paths
    delays: np.ndarray  # (channels, sources), in seconds after the first channel
    number: Count
    are_close: bool = False  # two of them can hardly be told apart
    are_notes: bool = False  # they hold notes, in a room
    # If they take turns: the centres of frames in seconds, and (frames, sources) shares of each.
    activity: tuple[np.ndarray, np.ndarray] | None = None

    def reordered(self, order: np.ndarray) -> "Places":
        """These of the sources, in this order."""
        activity = self.activity and (self.activity[0], self.activity[1][:, order])
        gains, delays = self.gains[:, order], self.delays[:, order]
        return self._replace(gains=gains, delays=delays, activity=activity)
