"""What the command says: results on stdout, and all else on stderr."""

import json
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from scasep._shared import plural, printable
from scasep.errors import ScasepError
from scasep.files import REPORT, FileResult, Task, changes, identity, say
from scasep.mixing import KINDS

_MEASURES = {"sdr": "SDR", "isr": "ISR", "sir": "SIR", "sar": "SAR", "si_sdr": "SI-SDR"}


class Output:
    """Reports how each task ended, in words or as JSON, and keeps the `tally`."""

    def __init__(self, *, as_json: bool, quiet: bool) -> None:
        self._as_json = as_json
        self._is_wordy = not (quiet or as_json)
        self.tally: Counter[str] = Counter()

    def separated(self, task: Task, result: FileResult) -> None:
        for warning in result.record["warnings"]:
            tell(f"{_name(task)}: warning: {warning}")
        if self._is_wordy:
            _show(_findings(task, result))
        elif not self._as_json:
            for note in changes(result.record):
                tell(f"{_name(task)}: {note}")
        if "scores" in result.record and not self._as_json:
            _show(["", *_scores(result.record["scores"])])
        self._close(task, "separated", {"folder": str(result.folder), **result.record})

    def skipped(self, task: Task) -> None:
        if self._is_wordy:
            _show([f"{_name(task)}: skipped, as {task.target} holds its result"])
        self._close(task, "skipped", {"folder": str(task.target)})

    def failed(self, task: Task, error: Exception) -> None:
        tell(f"{_name(task)}: {_explain(error)}")
        self._close(task, "failed", {"error": _explain(error)})

    def summary(self) -> None:
        counts = (f"{self.tally[key]:,} {key}" for key in ("separated", "skipped", "failed"))
        line = f"{plural(self.tally.total(), 'recording')}: {', '.join(counts)}"
        if self._is_wordy:
            _show([line])
        elif self.tally["failed"]:
            tell(line)

    def _close(self, task: Task, status: str, values: dict[str, Any]) -> None:
        self.tally[status] += 1
        if self._as_json:
            inputs = [identity(path) for path in task.inputs]
            say(json.dumps({"status": status, "inputs": inputs} | values), sys.stdout)


def tell(message: object) -> None:
    """One line on stderr."""
    say(f"scasep: {printable(message)}", sys.stderr)


def _show(lines: Iterable[str]) -> None:
    say("\n".join(map(printable, lines)), sys.stdout)


def _name(task: Task) -> str:
    return " + ".join(map(str, task.inputs))


def _explain(error: Exception) -> str:
    if isinstance(error, ScasepError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; close other programs, or use fewer jobs or channels"
    return f"a fault in scasep ({type(error).__name__}: {error}); please report it"


def _findings(task: Task, result: FileResult) -> Iterator[str]:
    record = result.record
    yield (
        f"{_name(task)}: {plural(record['n_sources'], 'source')} in "
        f"{KINDS[record['model']].words}, {record['samples'] / record['sample_rate']:,.1f} s"
    )
    yield from _columns(list(map(_row, result.tracks, record["sources"])))
    yield from (f"  {note}" for note in changes(record))
    options = record["options"]
    is_counted = options["n_sources"] is None and options["mixing"] == "estimated"
    if is_counted and options["turns"] != "given" and not record["warnings"]:
        yield from (f"  {note}" for note in KINDS[record["model"]].count_notes)
    if REPORT in record["files"]:
        yield f"  Report: {result.folder / REPORT}"


def _row(track: Path, source: dict[str, Any]) -> tuple[str, ...]:
    place = source["place"] + f", nearest {source['microphone']}" * bool(source["microphone"])
    talk = "" if source["talking_s"] is None else f"sounds for {source['talking_s']:,.1f} s"
    return str(track), f"{source['level_db']:z6.1f} dB", place, talk, source["label"] or ""


def _scores(scores: list[dict[str, Any]]) -> Iterator[str]:
    means = {key: sum(row[key] for row in scores) / len(scores) for key in _MEASURES}
    labelled = [(Path(row["reference"]).name, row["file"] or "none", row) for row in scores]
    rows = [
        (reference, track, *(f"{values[key]:z6.1f}" for key in _MEASURES))
        for reference, track, values in [*labelled, ("mean, dB", "", means)]
    ]
    return _columns([("reference", "track", *map("{:>6}".format, _MEASURES.values())), *rows])


def _columns(rows: list[Any]) -> Iterator[str]:
    widths = [max(len(printable(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "  ".join(map(str.ljust, map(printable, row), widths)).rstrip()
