"""Turns in files and in lists: what is read, what is written, and what is refused."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scasep
from scasep import InputError, Turn, read_turns
from scasep.labels import TurnsFile, checked_turns, talking_time, turns_for, write_turns

TURNS = [Turn(0, 0.1, 0.3, "Zoë"), Turn(1, 0.25, 4.0, "Al"), Turn(0, 5.5, 7.0, "Zoë")]
LABELS = "0.250000\t4.000000\tAl\n0.100000\t0.300000\tZoë\n5.500000\t7.000000\tZoë\n"


def rttm(*rows, recording="talk"):
    return "".join(f"SPEAKER {recording} 1 {s} {d} <NA> <NA> {n} <NA> <NA>\n" for s, d, n in rows)


RTTM = rttm((0.25, 3.75, "Al"), (0.1, 0.2, "Zoë"), (5.5, 1.5, "Zoë"))


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "given").write_bytes(text.encode(encoding))
        return tmp_path / "given"

    return write


@pytest.mark.parametrize("text", [LABELS, RTTM], ids=["labels", "rttm"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_line_end_and_decimal_mark(file, text, encoding):
    for old, new in ("\n", "\r\n"), ("\n", "\r"), ("\n", " \n\n"), (".", ","), ("ë", "e\u0308"):
        assert read_turns(file(text.replace(old, new), encoding)) == TURNS


@pytest.mark.parametrize(
    "text",
    [
        ";; a comment\n# another\nSPKR-INFO talk 1 <NA> <NA> <NA> unknown Al <NA> <NA>\n" + RTTM,
        RTTM + "NON-SPEECH talk 1 8.0 1.0 <NA> noise <NA> <NA> <NA>",
        RTTM.replace(" <NA>\n", "\n"),
        RTTM.replace(" <NA> <NA>\n", " 0.93 <NA>\n"),
        *(
            RTTM.replace(" <NA> <NA>\n", f" {fields}\n")
            for fields in ("1 <NA>", "1", "0 0", "95 1.5*", "1e-3 <NA>", "<NA> 2", "1 0 ;; sure")
        ),
        rttm(("0.25*", "3.75*", "Al"), ("0.1*", 0.2, "Zoë"), (5.5, "1.50*", "Zoë")),
        RTTM + ";; " + RTTM.replace("\n", "\n#"),
        RTTM.replace("talk", "speaker of the day 2"),
        RTTM.replace("\n", " extra\n"),
        RTTM.replace(" ", " \t "),
        RTTM.replace("talk", "take 2"),
        LABELS.replace("\n", "\n\\\t100.000000\t4000.000000\n"),
        LABELS.replace("\t", "  "),
        '"' + LABELS.replace("\t", '"\t"').replace("\n", '"\n"')[:-1],
    ],
)
def test_dialects(file, text):
    assert read_turns(file(text)) == TURNS


def test_names_keep_their_spaces_and_numbers(file):
    for text in rttm((0, 1, "Speaker 2"), (1, 1, "7")), "0\t1\tSpeaker\xa02\n1\t2\t7":
        assert read_turns(file(text)) == [(0, 0, 1, "Speaker 2"), (1, 1, 2, "7")]


def test_a_number_that_may_be_no_confidence_is_warned_of(file):
    text = rttm((0, 1, "Speaker 1"), (1, 1, "Speaker 2"))
    assert read_turns(file(text.replace("<NA> <NA>\n", "1 <NA>\n")))[1].label == "Speaker 2"
    with pytest.warns(scasep.ScasepWarning, match="after 'Speaker' stand where RTTM has a conf"):
        assert read_turns(file(text.replace(" <NA>\n", "\n")))[1].label == "Speaker"


@pytest.mark.parametrize("between", ["", " ", "\t", "\ufeff"])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        (RTTM, RTTM),
        (RTTM.replace(" <NA> <NA>\n", "\n"), RTTM.replace("talk", "take 2")),
        (RTTM.replace("SPEAKER", "NOSCORE"), RTTM),
        (LABELS, LABELS),
        (LABELS.replace("\t", " "), LABELS.replace("\t", " ")),
    ],
    ids=["rttm", "short rttm", "another type", "labels", "spaced labels"],
)
def test_lines_that_ran_together_are_refused(file, first, second, between):
    with pytest.raises(InputError, match="line 3: two lines have run together"):
        read_turns(file(first.rstrip() + between + second))


CUE = "00:01.000 --> 00:02.000\n<v {}>Yes\n\n"
SEGMENT = {"start": 1, "end": 2, "speaker": "Al"}


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: "0 1 Al\n" * 100_001, "limit of 100,000 turns"),
        (lambda: CUE.format("Al") * 100_001, "limit of 100,000 turns"),
        (lambda: json.dumps([SEGMENT] * 100_001), "limit of 100,000 turns"),
        (lambda: "0 1 Al\r" * 10**6, "500,000 lines and 100,000 turns"),
        (lambda: json.dumps([{}] * 10**6), "500,000 objects"),
        (lambda: " " * (2**26 + 1), "64 MiB"),
        (lambda: "0 1 " + "x" * 5_000_000, "line 1: .* 1,000 for a name"),
        (lambda: rttm((0, 1, "x" * 1001)), "line 1: .* limit of 1,000 characters"),
        (lambda: CUE.format("x" * 1001), "line 1: .* limit of 1,000 characters"),
        (lambda: json.dumps([SEGMENT | {"speaker": "x" * 10**6}]), "limit of 1,000 characters"),
    ],
)
def test_a_file_past_a_limit_is_told_the_limit(file, make, limit):
    with pytest.raises(InputError, match=limit) as caught:
        read_turns(file(make()))
    assert len(str(caught.value)) < 500


def test_a_list_has_the_same_limits():
    assert checked_turns([Turn(0, 0, 1, "x" * 1000)])[0][0].label == "x" * 1000
    with pytest.raises(InputError, match="limit of 100,000 turns"):
        checked_turns(itertools.repeat(TURNS[0]))
    with pytest.raises(InputError, match=r"turns\[0\]: .* limit of 1,000 characters"):
        checked_turns([Turn(0, 0, 1, "x" * 1001)])


def test_control_codes_in_a_name_are_spelled_out(file):
    name, spelled = "A\0l\x1b[2J\x9b", r"A\x00l\x1b[2J\x9b"
    in_json = json.dumps([SEGMENT | {"speaker": name}])
    for text in f"1 2 {name}", rttm((1, 1, name)), CUE.format(name), in_json:
        assert read_turns(file(text)) == [(0, 1, 2, spelled)]
    assert checked_turns([(0, 1, 2, name)])[0] == [(0, 1, 2, spelled)]


def test_joiners_are_part_of_a_names_spelling(tmp_path):
    write_turns(tmp_path, "talk", turns := [Turn(0, 0, 1, "علی\u200cرضا")])
    assert [read_turns(path) for path in tmp_path.iterdir()] == [turns, turns]


@pytest.mark.parametrize("space", [" ", "\xa0", "\u202f"])
def test_spaces_between_thousands(file, space):
    text = "999,5\t1 000,5\tAl\n1 200\t1 207\tAl".replace(" ", space)
    assert read_turns(file(text)) == [(0, 999.5, 1000.5, "Al"), (0, 1200, 1207, "Al")]


def test_a_code_page_is_read_with_a_warning(file):
    with pytest.warns(scasep.ScasepWarning, match="line 2: the text is not UTF-8"):
        assert read_turns(file(LABELS, "cp1252")) == TURNS


def test_our_own_names_keep_their_numbers(file):
    found = read_turns(file("0 1 source_3\n1 2 Al\n2 3 source_1\n3 4 Bo"))
    assert [(t.source, t.label) for t in found] == [(2, None), (1, "Al"), (0, None), (3, "Bo")]
    found = read_turns(file("0 1 source_1\n1 2 source_0"))
    assert [(t.source, t.label) for t in found] == [(0, "source_1"), (1, "source_0")]


def test_one_recording_among_several(file):
    path = file(rttm((1, 2, "Bo"), recording="audio/My_Take.wav") + RTTM)
    assert read_turns(path, recording="talk") == TURNS
    assert turns_for(TurnsFile.read(path), "my take", 10, None) == ([(0, 1, 3, "Bo")], [])
    with pytest.raises(InputError, match=r"'audio/My_Take.wav', 'talk'; choose one"):
        read_turns(path)
    with pytest.raises(InputError, match=r"line 1: .*'talk', and this is 'other'"):
        turns_for(TurnsFile.read(path), "other", 10, None)


@pytest.mark.parametrize(
    ("text", "count", "message"),
    [
        ("", None, "holds no turn"),
        (LABELS + "3 2 Al", None, "line 4: the turn ends at 2 s, before it starts at 3 s"),
        (RTTM + rttm((3, -1, "Al")), None, "line 4: the turn ends at 2 s"),
        (RTTM + rttm(("nan", 1, "Al")), None, "line 4: .* is not a turn"),
        (RTTM + "SPEAKER talk 1 3.0 1.0", None, "line 4: .* is not a turn"),
        (LABELS + "0:03 0:04 \x1b[2J", None, r"line 4: '0:03 0:04 \\x1b\[2J' is not a turn"),
        (LABELS + "#REF!\t9\tAl", None, "line 4: .* is not a turn"),
        (LABELS + RTTM, None, "line 4: RTTM and Audacity labels are mixed"),
        (LABELS + "8\t9\t", None, "line 4: the turn has no name"),
        ("250 4000 Al\n5500 7000 Bo", None, "line 1: .* outside .* 1 more like it. No turn"),
        ("".join(f"0 1 n{n}\n" for n in range(17)), None, "line 17: 'n16' is name 17"),
        (LABELS, 1, r"-n is 1, but the turns are of 2 sources \(.*line 1\)"),
        (LABELS, 3, "-n is 3, but the turns are of 2 sources"),
    ],
)
def test_errors_name_the_line(file, text, count, message):
    with pytest.raises(InputError, match=message):
        turns_for(TurnsFile.read(file(text)), "talk", 10, count)


@pytest.mark.parametrize(
    ("text", "added", "message"),
    [
        (LABELS + "8 8 applause", [], "line 4: the turn from 8 to 8 s is empty"),
        (LABELS + "11 12 Bo", [], "line 4: the turn from 11 to 12 s lies outside"),
        (LABELS + "9 12 Al", [(1, 9, 10, "Al")], "line 4: the turn from 9 to 12 s reaches outside"),
        (LABELS + "8 9 al", [(2, 8, 9, "al")], "line 4: 'al' and 'Al' are taken as two"),
        (LABELS + "8 9 Ａl.", [(2, 8, 9, "Ａl.")], "line 4: 'Ａl.' and 'Al' are taken as two"),
        (LABELS + "8 9 source_4", [(3, 8, 9, None)], "source 3 of 4 no turn"),
        (RTTM.replace("talk", "chat"), [], "line 1: the turns are for 'chat', and this is 'talk'"),
    ],
)
def test_warnings_name_the_line(file, text, added, message):
    turns, (warning,) = turns_for(TurnsFile.read(file(text)), "talk", 10, None)
    assert turns == TURNS + added
    assert message in warning


def test_what_is_no_file_of_turns(tmp_path):
    (tmp_path / "noise").write_bytes(np.random.default_rng(0).bytes(9_999))
    with pytest.raises(InputError, match="is not a turn") as caught:
        read_turns(tmp_path / "noise")
    assert str(caught.value).isprintable()
    for path in tmp_path, tmp_path / "absent":
        with pytest.raises(scasep.FileError, match="cannot read"):
            read_turns(path)
    with pytest.raises(InputError, match="path must be"):
        read_turns(None)


def test_a_list_is_sorted_and_cut():
    listed = [(np.int64(1), np.float32(2), 10.1), Turn(0, -0.1, 1, "Al"), [0, 3, 3]]
    turns, (warning,) = checked_turns(iter(listed), 10, 2)
    assert repr(turns) == repr([Turn(0, 0.0, 1.0, "Al"), Turn(1, 2.0, 10)])
    assert warning.startswith("turns[2]: the turn from 3 to 3 s is empty")


@pytest.mark.parametrize(
    "bad",
    [5, (0, 1), ("Al", 0, 1), (-1, 0, 1), (16, 0, 1), (0, 0, np.nan), (0, 2, 1), (0, 0, 1, 7)],
)
def test_errors_name_the_index(bad):
    with pytest.raises(InputError, match=r"turns\[1\]"):
        checked_turns([TURNS[0], bad], 10, None)


@pytest.mark.parametrize("bad", ["turns.rttm", True, None, {0: (1, 2)}, []])
def test_what_is_no_list_of_turns(bad):
    with pytest.raises(InputError, match=r"^turns (must be a sequence|holds no turn)"):
        checked_turns(bad, 10, None)


def test_talking_time_counts_a_sources_own_overlaps_once():
    turns = [Turn(0, 4, 5), Turn(0, 0, 3), Turn(0, 1, 2), Turn(2, 2, 4.5), Turn(0, 2.5, 3.5)]
    assert talking_time(turns, 3) == [4.5, 0, 2.5]


def test_what_is_written(tmp_path):
    write_turns(tmp_path, "my take", [Turn(1, 2, 3.25), Turn(0, 0.5, 1, "Zoë\tLee\n")])
    rows = ("0.500", "0.500", "Zoë_Lee"), ("2.000", "1.250", "source_2")
    assert (tmp_path / "turns.rttm").read_text("utf-8") == rttm(*rows, recording="my_take")
    labels = "0.500000\t1.000000\tZoë Lee\n2.000000\t3.250000\tsource_2\n"
    assert (tmp_path / "turns.txt").read_text("utf-8") == labels


AWKWARD = ["a b", "a_b", "NA", "<NA>", "null", '"', "source_1", "source_2", "\udcff", " ", "1.5"]
TEXT = st.sampled_from(AWKWARD) | st.text(max_size=6)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(name=TEXT, labels=st.lists(st.none() | TEXT, min_size=3, max_size=3))
def test_any_text_comes_back_as_the_same_turns_here_and_in_pyannote(tmp_path_factory, name, labels):
    load_rttm = pytest.importorskip("pyannote.database.util").load_rttm
    folder = tmp_path_factory.mktemp("turns")
    times = [(0, 0.1, 0.3), (1, 0.2, 4.0), (2, 3.0, 3.5), (0, 3600.125, 3601.0)]
    write_turns(folder, name, [Turn(*row, labels[row[0]]) for row in times])
    for path in folder.iterdir():
        turns, warnings = turns_for(TurnsFile.read(path), name, 4000, 3)
        assert [turn[:3] for turn in turns] == times
        assert all("taken as two" in warning for warning in warnings)
    (annotation,) = load_rttm(folder / "turns.rttm").values()
    rows = list(annotation.itertracks(yield_label=True))
    speakers = [speaker for *_, speaker in rows]
    assert all(isinstance(speaker, str) for speaker in speakers)
    found = [(speakers.index(speaker), *segment) for segment, _, speaker in rows]
    assert np.array(found) == pytest.approx(np.array(times))
