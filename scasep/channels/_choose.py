"""Choosing the channels to separate from."""

from dataclasses import dataclass

import numpy as np

from scasep.channels._basis import channels_of_signal, find_clipped
from scasep.channels._mixes import find_mixes
from scasep.channels._noise import are_steady, find_drowned, has_own_sound, take_turns
from scasep.channels._processed import find_processed
from scasep.channels._relations import Relations, relate
from scasep.channels._sample import Sample
from scasep.transforms import Spectra

_LEAST_FRAMES = 40  # 2.5 s. In less, chance explains too much


@dataclass(frozen=True, eq=False)
class Channels:
    """The channels of a recording that are worth separating from.

    Attributes
    ----------
    basis : (channels, kept)
        Orthonormal. Copies share a column, each at its gain. A channel that is dead or set aside
        has a zero row.
    aside : tuple of int
        The channels, counted from 0, that hold sound and are not used.
    notes : tuple of str
        A warning for each channel that is dead, a copy, or set aside, and for unrelated channels.
    are_microphones : bool
        Whether some of the kept channels hear one room. If none do, the mixture is panned.
    groups : (groups, kept) or None
        If microphones and a line feed share no sound, which of the kept channels belong together.
    """

    basis: np.ndarray
    aside: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
    are_microphones: bool = True
    groups: np.ndarray | None = None


def choose_channels(spectra: Spectra) -> Channels:
    """Drop dead channels, merge copies, and set aside what is no working microphone.

    That is a clipped copy, a mix of the others, a processed copy, steady noise, or a channel that
    its own noise drowns. In a panned mixture any channel may be a mix of the others, so there only
    clipped copies and steady noise are set aside. Nothing else is ever set aside that would leave
    fewer than two channels, or that holds a sound which the rest lack.
    """
    if not spectra.signal.any():
        return Channels(np.zeros((len(spectra.signal), 0)), are_microphones=False)
    basis, seen = channels_of_signal(spectra)
    firsts = (basis != 0).argmax(axis=0)
    reasons = {
        c: f"is a clipped copy of channel {firsts[k] + 1}, so it is set aside"
        for c, k in find_clipped(spectra.signal, firsts).items()
    }
    sample = Sample(spectra, firsts)
    relations = relate(sample)
    is_enough = np.count_nonzero(sample.spread.any(axis=(0, 1))) >= _LEAST_FRAMES
    if is_enough and len(firsts) - len(reasons) > 1:
        reasons = _judge(sample, relations, reasons)
    kept = [c for c in range(len(firsts)) if c not in reasons]
    are_microphones = relations.are_in_room(kept)
    apart = relations.groups(kept) if is_enough else [kept]
    groups = None
    if are_microphones and len(apart) > 1:
        groups = np.array([np.isin(kept, group) for group in apart])

    aside = np.flatnonzero(basis[:, list(reasons)].any(axis=1))
    remedy = (
        f"to leave it out yourself, use --channels {_numbers(firsts[kept])}"
        if len(kept) > 1
        else "separation needs a second microphone"
    )
    notes = [f"{note}, so it adds nothing to the separation; {remedy}" for note in seen]
    notes += [f"channel {firsts[c] + 1} {reasons[c]}; {remedy}" for c in sorted(reasons)]
    if len(apart) == len(kept) > 1:
        notes.append(
            f"channels {_numbers(firsts[kept])} share no sound that could be found, so each "
            "track is just a channel; check that they were recorded together, and are in step"
        )
    return Channels(
        basis.take(kept, 1), tuple(aside.tolist()), tuple(notes), are_microphones, groups
    )


def _judge(sample: Sample, relations: Relations, known: dict[int, str]) -> dict[int, str]:
    """Why each channel of the sample is set aside, with the reasons that are `known` already."""
    steady = are_steady(sample)
    reasons = dict(known)

    def kept(*without: int) -> list[int]:
        return [c for c in range(len(steady)) if c not in reasons and c not in without]

    for c in np.flatnonzero(steady).tolist():
        if not steady.all() and not relations.shares[c, ~steady].any():
            reasons[c] = (
                "holds a steady signal that the others do not hear, such as timecode, hiss or hum, "
                "so it is set aside"
            )
    if len(kept()) < 3 or not relations.are_in_room(kept()):
        return reasons

    for c, parts in find_mixes(sample, kept()).items():
        if relations.are_in_room(kept(c)):
            kind = "a mix of channels" if len(parts) > 1 else "nearly a copy of channel"
            reasons[c] = f"is {kind} {_numbers(sample.channels[parts])}, so it is set aside"
    for c, (own, rest) in find_drowned(sample, kept()).items():
        if relations.are_in_room(kept(c)):
            reasons[c] = (
                f"is drowned in noise: its loudest sounds rise {own:.0f} dB over it, and "
                f"{rest:.0f} dB in the other channels, so it is set aside"
            )
    reasons |= (strangers := _strangers(sample, relations, kept()))
    while len(kept()) > 2 and (copy := find_processed(sample, relations, kept())):
        reasons[copy[0]] = f"is a processed copy of the others ({copy[1]}), so it is set aside"
    for c in sorted(reasons.keys() - known.keys() - strangers.keys()):
        if has_own_sound(sample, c, kept()):
            del reasons[c]
    return reasons


def _strangers(sample: Sample, relations: Relations, channels: list[int]) -> dict[int, str]:
    """The channels that have nothing to do with the largest group of microphones."""
    groups = relations.groups(channels)
    reasons: dict[int, str] = {}
    main = max(groups, key=relations.are_in_room)
    for group in groups:
        if group is main or take_turns(sample, group, main):
            continue
        advice = f"--channels {_numbers(sample.channels[group])} separates that group"
        reasons |= dict.fromkeys(
            group,
            f"shares no sound with channels {_numbers(sample.channels[main])} and never pauses for "
            f"them, so it is set aside and kept whole in the background ("
            f"{advice if len(group) > 1 else '--background writes it'})",
        )
    return reasons


def _numbers(channels: np.ndarray) -> str:
    """Rising indices as the command takes them.

    >>> _numbers(np.array([0, 1, 3, 4, 5, 7]))
    '1,2,4-6,8'
    """
    runs = np.split(channels + 1, np.flatnonzero(np.diff(channels) > 1) + 1)
    return ",".join(f"{r[0]}-{r[-1]}" if len(r) > 2 else ",".join(map(str, r)) for r in runs)
