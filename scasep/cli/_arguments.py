"""The command's arguments. This imports nothing heavy."""

import argparse
import sys
from collections.abc import Callable, Sequence
from glob import glob
from pathlib import Path
from typing import NoReturn

from scasep._shared import FORMATS, MAX_SOURCES, METHODS, MODELS, TRANSFORMS, __version__, printable

_ABOUT = """Separate a recording of two or more channels into one track for each person or
other source. They may outnumber the channels. For talk.wav it writes
separated/talk/source_1.wav and so on, and who speaks when."""
_EXAMPLES = """examples:
  scasep talk.m4a                    count the people, and write their tracks
  scasep talk.m4a -n 3 --overwrite   do it again, for three people
  scasep --join host.wav guest.m4a   a file for each microphone in one room

Exit status: 0 done, 1 an input could not be separated, 2 wrong usage."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"scasep: {printable(message)}; see scasep --help\n")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Read the arguments, or exit with one line and status 2."""
    words = sys.argv[1:] if argv is None else argv
    parser = _parser()
    # Options may stand between the files, but that parser mistakes what follows "--" for options.
    arguments = parser.parse_args(words) if "--" in words else parser.parse_intermixed_args(words)
    if not arguments.inputs:
        parser.error(f"name a file to separate{', before --reference' * bool(arguments.reference)}")
    arguments.inputs = _expanded(arguments.inputs)
    arguments.reference = list(map(Path, _expanded(arguments.reference or [])))
    return arguments


def _whole(most: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not (text.isdecimal() and len(text) < 9 and 1 <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"give a whole number from 1 to {most}, not {text!r}")
        return int(text)

    return convert


def _name(text: str) -> str:
    if not text:  # Path("") is the current folder, which an unset shell variable does not mean
        raise argparse.ArgumentTypeError("the name is empty")
    return text


def _path(text: str) -> Path:
    return Path(_name(text))


def _expanded(names: list[str]) -> list[str]:
    """Windows leaves wildcards to the program. No name there holds one, but some hold brackets."""
    if sys.platform != "win32":
        return names
    return [match for name in names for match in sorted(glob(name.replace("[", "[[]"))) or [name]]  # noqa: PTH207


def _parser() -> _Parser:
    # No abbreviations: one that works today could become ambiguous with the next flag.
    usage = "%(prog)s FILE [FILE ...] [options]"
    parser = _Parser("scasep", usage, _ABOUT, _EXAMPLES, allow_abbrev=False)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    add = parser.add_argument
    add(
        "inputs",
        nargs="*",
        type=_name,
        metavar="FILE",
        help="sound or video files, folders, or - for stdin",
    )
    add("--version", action="version", version=f"scasep {__version__}")

    recordings = parser.add_argument_group("recordings")
    add = recordings.add_mutually_exclusive_group().add_argument
    add("--join", action="store_true", help="align the files, as the microphones of one recording")
    add("--takes", action="store_true", help="join each take's files, as ZOOM0001_Tr1 and _Tr2")
    add = recordings.add_argument
    add("--no-align", action="store_true", help="correct no offset, drift, jump or late echo")
    add("--channels", metavar="LIST", help="use these channels, as in 1,2,5-6")
    add("--track", type=_whole(9999), metavar="N", help="use this sound track of a video")

    add = parser.add_argument_group("separation").add_argument
    add(
        "-n",
        dest="n_sources",
        type=_whole(MAX_SOURCES),
        metavar="N",
        help="the number of people or other sources (default: count them)",
    )
    add("--method", choices=METHODS, default="sl0", help="the sparse decoder (default: sl0)")
    add(
        "--transform",
        choices=TRANSFORMS,
        default="stft",
        help="where the sources are sparse (default: stft)",
    )
    add(
        "--model",
        choices=MODELS,
        default="auto",
        help="instantaneous if panned, convolutive for microphones (default: auto)",
    )
    add("--no-refine", action="store_true", help="the fast mode, which is several dB worse")
    add("--mixing", type=_path, metavar="RESULT", help="reuse an earlier result's set-up")

    add = parser.add_argument_group("who speaks when").add_mutually_exclusive_group().add_argument
    add("--turns", type=_path, metavar="FILE", help="use these turns: RTTM, labels, VTT, SRT, JSON")
    add("--no-turns", action="store_true", help="do not silence a track between its turns")

    add = parser.add_argument_group("output").add_argument
    add(
        "-o",
        dest="output",
        type=_path,
        default="separated",
        metavar="DIR",
        help="where the result folders go (default: separated)",
    )
    add("--images", action="store_true", help="write each source in all channels, not in mono")
    add("--background", action="store_true", help="also write what is left, such as room tone")
    kinds = ", ".join(format.name for format in FORMATS.values())
    add("--format", choices=FORMATS, default="wav", help=f"{kinds} (default: wav)")
    add("--report", action="store_true", help="also write report.html, with players and plots")
    add("--reference", nargs="+", type=_name, metavar="FILE", help="score against true sources")
    add("--overwrite", action="store_true", help="replace earlier results")
    add("--json", action="store_true", help="print one line of JSON for each recording")
    add("-q", "--quiet", action="store_true", help="print no progress and no findings")

    batch = parser.add_argument_group("many files")
    batch.add_argument(
        "--skip-existing", action="store_true", help="skip recordings that already have a result"
    )
    add = batch.add_mutually_exclusive_group().add_argument
    add("--jobs", type=_whole(1024), metavar="N", help="separate N recordings at a time")
    add("--scheduler", metavar="ADDRESS", help="send the recordings to this Dask cluster")
    return parser
