"""What is amiss with a recording, or with a mixing that was given for it."""

import numpy as np

from scasep.channels import Channels
from scasep.locate import (
    HIGHEST,
    NEARLY,
    NEGLIGIBLE,
    by_delay,
    by_direction,
    find_tiles,
    is_panned,
)
from scasep.mixing import PANNED, Mixing, channels_of_mixing, remap
from scasep.transforms import Spectra

_ASTRAY = 0.1  # radians by which a given mixing may be off, as heads sway


def of_recording(spectra: Spectra) -> list[str]:
    """Whether it is clipped: then it is no sum of sources."""
    flat = 0
    for signal in spectra.signal:
        (at,) = np.nonzero((signal == signal.max()) | (signal == signal.min()))
        flat += np.sum((np.diff(at) == 1) & (np.diff(signal[at]) == 0) & (abs(signal[at[1:]]) > 1))
    if (share := flat / spectra.signal.size) < NEGLIGIBLE:
        return []
    return [
        f"about {share:.1%} of the samples are clipped, which smears the sources into one "
        "another; use an unclipped copy if there is one"
    ]


def of_given(spectra: Spectra, channels: Channels, mixing: Mixing, *, is_talk: bool) -> list[str]:
    """Whether a mixing from elsewhere leaves out a channel, or a clear source.

    If it `is_talk` in a room, the people are left to `compare_mixing`.
    """
    basis, heard = channels_of_mixing(mixing), channels.basis
    fault = None
    if np.abs(heard - basis @ (basis.T @ heard)).max(initial=0) > _ASTRAY:
        fault = "it leaves out sound that a channel holds"
    elif heard.shape[1] == basis.shape[1] > 1:
        spectra, mixing = spectra.within(basis), remap(mixing, basis.T)
        if mixing.model != PANNED.name:
            fault = None if is_talk else _missed_delay(spectra, mixing)
        elif is_panned(spectra):
            fault = _missed_direction(spectra, mixing)
        else:
            fault = "it is panned, and these sources reach the channels with delays"
    remedy = "use a mixing from the same set-up, or none"
    return [f"the given mixing does not fit this recording: {fault}; {remedy}"] if fault else []


def _missed_direction(spectra: Spectra, mixing: Mixing) -> str | None:
    found, axes = by_direction(find_tiles(spectra)), mixing.gains
    axes = axes / np.linalg.norm(axes, axis=0)
    for peak, clarity in zip(found.peaks, found.clarity, strict=True):
        if clarity > 1 / NEARLY and np.abs(peak.place @ axes).max() < np.cos(_ASTRAY):
            return "a clear source is at none of its places"
    return None


def _missed_delay(spectra: Spectra, mixing: Mixing) -> str | None:
    """Only the strongest delay is surely no echo, and heads move by a share of the delays."""
    found, delays = by_delay(spectra), 1000 * (mixing.delays[1:] - mixing.delays[0]).T
    if not (found.are_delays and found.sources and found.clarity[0] > 1 / NEARLY):
        return None
    gap = np.abs(found.sources[0].place - delays).max(axis=1).min()
    is_missed = gap > max(1000 / HIGHEST, _ASTRAY * np.abs(delays).max())
    return "a clear source is at none of its places" if is_missed else None
