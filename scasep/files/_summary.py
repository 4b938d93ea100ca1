"""What a separation found and did, as the plain values of a record. The manual lists its keys."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from scasep._shared import FORMATS, limits
from scasep.files._sound import Sound
from scasep.labels import source_labels, talking_time
from scasep.mixing import places
from scasep.pipeline import Options, Run

_NO_MICROPHONE = re.compile(r"(?i)(mix|master)[-_ ]?(l|r|lr|left|right|\d)?|l?tc|timecode")


def of_options(options: Options) -> dict[str, Any]:
    """What was asked of the pipeline."""
    transform = options.transform
    if not isinstance(transform, str):  # the repr of a user's own may differ from run to run
        is_ours = type(transform).__module__.startswith("scasep.")
        transform = repr(transform) if is_ours else type(transform).__name__
    return {
        "n_sources": options.n_sources and int(options.n_sources),
        "method": "custom" if callable(options.method) else options.method,
        "transform": transform,
        "model": options.model,
        "refine": bool(options.refine),
        "mixing": "estimated" if options.mixing is None else "given",
        "turns": "given" if options.given_turns else options.turns,
    }


def of_input(sound: Sound, run: Run) -> dict[str, Any]:
    """How the recording was read."""
    milliseconds = [round(1000 * lag / sound.sample_rate, 3) for lag in run.survey.lags.samples]
    leads = [
        f"Channel {c} leads by {lag:.0f} ms, as a call's far end leads its echo; allowed for that."
        for c, lag in enumerate(milliseconds, 1)
        if lag
    ]
    alignment = [
        {
            "start_s": round(part.span[0], 6) + 0.0,
            "drift_ppm": round(1e6 * part.clock.drift, 3) + 0.0,
            "sample_rate": part.sample_rate,
        }
        for part in sound.parts
    ]
    return {
        "sample_rate": sound.sample_rate,
        "channels": sound.channels,
        "samples": run.survey.samples,
        "time_reference": sound.metadata.time_reference,
        "alignment": alignment,
        "leads_ms": milliseconds,
        "notes": sound.notes() + leads,
    }


def of_sources(sound: Sound, run: Run, names: Sequence[str], norms: np.ndarray) -> dict[str, Any]:
    """What was found. `names` are those of the sources' files, and `norms` of their images."""
    mixing = run.mixing
    levels = 20 * np.log10(np.maximum(norms / run.survey.norm, 10 ** (limits.SILENT_DB / 20)))
    labels = source_labels(run.turns, len(names))
    times = talking_time(run.turns, len(names))
    sources = [
        {
            "file": name,
            "label": labels[j],
            "talking_s": round(times[j], 3) if has_turns(run) else None,
            "place": place,
            "microphone": _nearest(sound.metadata.names, mixing.gains[:, j]),
            "level_db": round(float(levels[j]), 2),
            "angle_deg": None if mixing.angles is None else round(float(mixing.angles[j]), 2),
            "gains": mixing.gains[:, j].tolist(),
            "delays_ms": (1000 * mixing.delays[:, j]).round(4).tolist(),
            "level_differences_db": mixing.levels[:, j].round(2).tolist(),
        }
        for j, (name, place) in enumerate(zip(names, places(mixing), strict=True))
    ]
    return {
        "model": mixing.model,
        "n_sources": mixing.n_sources,
        "sources": sources,
        "noise_db": run.noise_db and round(run.noise_db, 2),
        "offset": run.offset.ravel().tolist(),
    }


def has_turns(run: Run) -> bool:
    """Whether they were found or given. Otherwise each source has one, the whole recording."""
    return bool(run.options.turns) and run.options.is_for_audio(run.survey.sample_rate)


def _nearest(names: Sequence[str], gains: np.ndarray) -> str | None:
    """The name of the microphone in which a source is loudest. A recorder's own mix is none."""
    real = [c for c, name in enumerate(names) if not _NO_MICROPHONE.fullmatch(name)]
    return (names[max(real, key=lambda c: abs(gains[c]))] or None) if real else None


def changes(record: dict[str, Any]) -> list[str]:
    """A sentence on how the input was read, and on each way in which the tracks differ from it."""
    notes = list(record["notes"])
    if record["track_rate"] != record["sample_rate"]:
        notes.append(f"The tracks are at {record['track_rate']:,} Hz, as their format requires.")
    if record["noise_db"] is not None:
        options = record["options"]
        kept = f"it is in background.{FORMATS[options['format']].suffix}"
        notes.append(
            f"Took out a background at {record['noise_db']:z.0f} dB against the recording; "
            f"{kept if options['background'] else '--background keeps it'}."
        )
    if any(record["offset"]):
        notes.append(f"Removed a DC offset of {max(record['offset'], key=abs):.2g}.")
    if record["gain"] < 1:
        decibels = -20 * math.log10(record["gain"])
        notes.append(f"Lowered all sources by {decibels:.3g} dB, so that the files do not clip.")
    elif record["peak"] > 1:
        decibels = 20 * math.log10(record["peak"])
        notes.append(f"The tracks peak {decibels:.2g} dB over full scale; turn them down to play.")
    return notes
