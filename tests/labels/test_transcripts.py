"""Transcripts as turns, in the ways that tools write them."""

import json

import pytest

from scasep import InputError, ScasepWarning, Turn, read_turns

TURNS = [Turn(0, 0.5, 2.25, "Zoë Lee"), Turn(1, 2, 61, "Al"), Turn(0, 3600.125, 3602, "Zoë Lee")]
CLOCKS = [
    "00:00:00.500 --> 00:00:02.250",
    "00:00:02.000 --> 00:01:01.000",
    "01:00:00.125 --> 01:00:02.000",
]


def vtt(text, head="WEBVTT\n\n", times=str):
    cues = zip(CLOCKS, TURNS, strict=True)
    return head + "\n".join(f"{times(c)}\n{text.format(turn.label)}\n" for c, turn in cues)


def srt(*texts):
    return "".join(
        f"{k + 1}\n00:00:{k:02},000 --> 00:00:{k + 1:02},000\n{text}\n\n"
        for k, text in enumerate(texts)
    )


def segments(**extra):
    return [{"start": t.start, "end": t.end, "speaker": t.label, **extra} for t in TURNS]


FORMS = {
    "voices": vtt("<v {}>Well: yes"),
    "teams": vtt("<v {}>Well,\nyes.</v>", times="0f3a-77/12-0\n{}".format),
    "classes": vtt("<v.loud.first\t{} ><i>Yes</i>", times="{} align:start line:0".format),
    "no hours": vtt("<v {}>Yes", times=lambda clock: clock.removeprefix("00:")),
    "escapes": vtt("<v {}>&#" + "9" * 5000).replace("ë", "&euml;"),
    "blocks": vtt(
        "{}: Yes\n\nNOTE to do\nBo: check <v Bo>",
        "WEBVTT - talk\nKind: captions\n\nSTYLE\n::cue { color: red }\n\n",
        "Part: one\n{}".format,
    ),
    "zoom": vtt("{}: At 10:30, and\nthe thing is: yes", times="7\n{}".format),
    "whisperx": vtt("[{}]: <u>Yes</u>"),
    "meet": vtt("({})\nYes\n(laughs)", ""),
    "brackets": vtt("[{}] Yes", ""),
    "srt": vtt("{}: Yes", "", lambda clock: "1\n" + clock.replace(".", ",")),
    "styled srt": vtt('{{\\an8}}<font color="red">&gt;&gt; {}:</font>\nYes', ""),
    "wide colon": vtt("{}：はい"),
    "json": json.dumps({"segments": segments(words=[{"word": "42"}]), "language": "en"}),
    "bare json": json.dumps(segments(), indent=2, ensure_ascii=False),
}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "given").write_bytes(text.encode(encoding))
        return read_turns(tmp_path / "given")

    return read


def who(turns):
    return [(turn.start, turn.label) for turn in turns]


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_each_tools_form_however_it_is_saved(read, text):
    for encoding in "utf-8", "utf-8-sig", "utf-16", "utf-16-be":
        for end in "\n", "\r\n", "\r", " \n":
            assert read(text.replace("\n", end).rstrip(), encoding) == TURNS


@pytest.mark.parametrize(
    "both", ["<v Al>Hi</v> <v Bo>Yes", "- Al: Hi\n- Bo: Yes", "(Al)\nHi\n-\n \n(Bo)\nYes"]
)
def test_two_speakers_share_a_cue_and_a_sound_is_no_speaker(read, both):
    assert who(read(srt("[Music]", both, "♪ ♪", ""))) == [(1, "Al"), (1, "Bo")]


def test_names_as_people_give_them_in_a_call(read):
    names = ["Dr. Lee, Zoë (she/her)", "iPhone de maria", "+1 555 0100", "R&D", "علی\u200cرضا"]
    assert who(read(srt(*(f"{name}: Yes" for name in names)))) == list(enumerate(names))


def test_a_name_that_is_written_only_at_a_change_carries_on(read):
    with pytest.warns(ScasepWarning, match="line 6: .* the one before, with 2 more"):
        found = read(srt("Al: So", "the plan is: wait", "and see", "Bo: No", "never"))
    assert [turn.label for turn in found] == ["Al", "Al", "Al", "Bo", "Bo"]


@pytest.mark.parametrize("form", ["{}: Yes", "<v {}>Yes", "[{}]: Yes"])
def test_speech_of_nobody_is_left_out_with_a_warning(read, form):
    with pytest.warns(ScasepWarning, match="line 10: the speech names no speaker"):
        found = read(srt(form.format("Al"), form.format("Al"), "Hm", form.format("Bo")))
    assert who(found) == [(0, "Al"), (1, "Al"), (3, "Bo")]


def test_words_part_a_segment_of_two_speakers(read):
    words = [{"start": k, "end": k + 0.5, "speaker": s} for k, s in enumerate([0, 0, 1, 0])]
    text = json.dumps({"segments": [{"start": 0, "end": 4, "speaker": 0, "words": words}]})
    assert read(text) == [(0, 0, 1.5, "0"), (1, 2, 2.5, "1"), (0, 3, 3.5, "0")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (vtt("Just words"), "names no speakers"),
        (srt("Note: this is long", "[Music] and so", "it goes on"), "names no speakers"),
        (srt("So", "One: this", "Two: that", "at 10:30"), "names no speakers"),
        (json.dumps({"segments": segments(speaker=None)}), "names no speakers"),
        ("WEBVTT\n", "holds no turn"),
        ('{"segments": []}', "holds no turn"),
        (srt("Al: Hi", "Bo: Yes").replace("02,000", "0x,000"), "line 6: .* not a cue's times"),
        (srt("Al: Hi", "Bo: Yes").replace("02,000", "00,500"), "line 6: the turn ends at 0.5 s"),
        (FORMS["bare json"][:-30], r"line \d+: the JSON is broken"),
        ('{"text": "Hi"}', "no list of segments"),
        pytest.param("[" * 200_000, "no list of segments|JSON is broken", id="deep"),
        (json.dumps(segments(end=float("nan"))), "segment 1: it has no start and end"),
        ("[3]", "segment 1: it has no start and end"),
    ],
)
def test_what_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
