"""Turns, the background and other transforms, from the command line to the result folder."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scenes import DATA, RATE, contents, hiss, load, pans, save, sdr, snr, truth

from scasep import InputError, ScasepWarning, Turn, read_turns, separate_file
from scasep.transforms import Identity, Wavelets

MEETING, MIXTURE = DATA / "meeting.wav", truth("mix").sum(axis=0)
TRUE_TURNS = read_turns(DATA / "meeting.rttm")
THREE = "0\t9\tAnn\n0\t8\tBo\n1\t9.5\tCy\n"


def record(name):
    return json.loads(Path("separated", name, "scasep.json").read_text())


def labels(name):
    return [source["label"] for source in record(name)["sources"]]


def tracks(name):
    return load(sorted(Path("separated", name).glob("source_*")))


def text(content, name="turns.txt"):
    Path(name).write_text(content, "utf-8")
    return Path(name)


def rttm(*recordings):
    line = "SPEAKER {0} 1 {1} 8 <NA> <NA> {0}-{1} <NA> <NA>\n"
    return text("".join(line.format(r, j) for j in range(3) for r in recordings), "all.rttm")


def talking(turns):
    return [sum(t.end - t.start for t in turns if t.source == j) for j in range(3)]


def spikes(rate):
    """A file of three sources that are sparse in time, and their images."""
    rng = np.random.default_rng(0)
    sources = 0.1 * rng.standard_normal((3, 6000)) * (rng.random((3, 6000)) < 0.05)
    images = pans(10, 45, 80).T[..., None] * sources[:, None]
    return save(Path("spikes.wav"), images.sum(axis=0), rate), images


def test_a_meeting_gives_turns_talking_times_and_a_background(scasep):
    status, out, _ = scasep(MEETING, "--images", "--background", "--report")
    folder, told = Path("separated/meeting"), record("meeting")
    times = [source["talking_s"] for source in told["sources"]]
    assert (status, times) == (0, pytest.approx(talking(TRUE_TURNS), abs=1.5))
    for name in "turns.rttm", "turns.txt":
        assert talking(read_turns(folder / name)) == pytest.approx(times, abs=0.01)
    page = (folder / "report.html").read_text()
    assert all(f"sounds for {t:.1f} s" in out and f"{t:.1f} s ·" in page for t in times)
    assert "one dark square" in page

    mixture, background = load([MEETING, folder / "background.wav"])
    assert snr(mixture, tracks("meeting").sum(axis=0) + background) > 100
    assert told["noise_db"] == pytest.approx(-snr(mixture, mixture - background), abs=0.1)
    assert f"background at {told['noise_db']:.0f} dB" in out
    assert "it is in background.wav" in out


def test_the_background_is_offered_written_in_any_format_and_replaced(scasep):
    noisy = save(Path("noisy.wav"), MIXTURE + hiss(MIXTURE, 15))
    (line,) = scasep(noisy, "--method", "scsa", "--no-refine", "-q")[2]
    assert line.endswith("dB against the recording; --background keeps it.")
    scasep(noisy, "--no-refine", "--background", "--format", "flac", "--overwrite")
    info = soundfile.info("separated/noisy/background.flac")
    assert (info.channels, info.frames) == MIXTURE.shape
    scasep(noisy, "--no-refine", "--overwrite")
    assert not list(Path("separated/noisy").glob("background*"))


def test_given_turns_name_and_order_the_sources_and_labels_stay_text(scasep):
    names = ["Zoë", "<b id=odd>&", "\x1b[31mred"]
    shifted = [(start, end, names[j]) for j, start, end, _ in TRUE_TURNS]
    file = text("".join("{}\t{}\t{}\n".format(*turn) for turn in shifted))
    status, out, err = scasep(MEETING, "--turns", file, "--images", "--no-refine", "--report")
    assert (status, err, labels("meeting")) == (0, [], [*names[:2], "\\x1b[31mred"])
    assert record("meeting")["options"]["turns"] == "given"
    assert "give -n" not in out  # the turns set the count
    assert min(map(snr, truth("meeting"), tracks("meeting"))) > 7
    page = Path("separated/meeting/report.html").read_text("utf-8")
    assert "Zoë" in out and "\\x1b[31mred" in out and "\x1b" not in out + page
    assert "&lt;b id=odd&gt;&amp;" in page and "<b id=odd>" not in page


def test_a_result_folder_is_no_file_of_turns(scasep):
    status, _, (line,) = scasep(MEETING, "--turns", DATA)
    assert (status, line.endswith("name the file in it") or os.name == "nt") == (2, True)


def test_no_turns_claims_no_talking_time(scasep):
    _, out, _ = scasep(DATA / "mix.wav", "--no-turns", "--no-refine", "--report")
    assert record("mix")["options"]["turns"] is False
    assert {source["talking_s"] for source in record("mix")["sources"]} == {None}
    assert "sounds for" not in out
    assert "Who sounds when" not in Path("separated/mix/report.html").read_text()
    assert talking(read_turns("separated/mix/turns.rttm")) == pytest.approx([9.852] * 3, abs=1e-3)


def test_a_results_own_turns_can_be_edited_and_given_back(scasep):
    scasep(DATA / "mix.wav", "--no-refine")
    own = Path("separated/mix/turns.txt")
    own.write_text(own.read_text().replace("source_2", "Bo"))
    assert scasep(DATA / "mix.wav", "--no-refine", "--turns", own, "--overwrite")[::2] == (0, [])
    assert labels("mix") == [None, "Bo", None]
    assert "\tBo\n" in own.read_text()


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="needs /dev/fd")
def test_turns_may_come_through_a_pipe(scasep):
    reader, writer = os.pipe()
    os.write(writer, THREE.encode())
    os.close(writer)
    assert scasep(DATA / "mix.wav", "--no-refine", "--turns", f"/dev/fd/{reader}")[0] == 0
    os.close(reader)
    assert labels("mix") == ["Ann", "Bo", "Cy"]


@pytest.mark.parametrize("flags", [[], ["--jobs", 2]])
def test_each_recording_of_a_batch_takes_its_own_turns(scasep, flags):
    files = [save(Path(f"{name}.wav"), MIXTURE) for name in "abc"]
    command = [*files, "--turns", rttm("b", "a"), "--no-refine", "--skip-existing", *flags]
    status, out, (error,) = scasep(*command)
    assert (status, "2 separated, 0 skipped, 1 failed" in out) == (1, True)
    assert "the turns are for 'b', 'a', and this is 'c'" in error
    for name in "ab":
        assert labels(name) == [f"{name}-{j}" for j in range(3)]
        assert Path("separated", name, "turns.rttm").read_text().startswith(f"SPEAKER {name} ")
    assert "0 separated, 2 skipped" in scasep(*command)[1]


def test_a_take_is_known_by_its_name_and_joined_files_by_the_first(scasep):
    files = [save(Path(f"ZOOM0001_Tr{c + 1}.WAV"), MIXTURE[c]) for c in (0, 1)]
    flags = ["--turns", rttm("ZOOM0001", "ZOOM0001_Tr1"), "--no-refine", "--background"]
    for mode, name in ("--takes", "ZOOM0001"), ("--join", "ZOOM0001_Tr1"):
        assert scasep(mode, *files, *flags)[0] == 0
        assert labels(name)[0] == f"{name}-0"
        assert soundfile.info(f"separated/{name}/background.wav").channels == 2


@pytest.mark.parametrize(
    ("content", "more", "status", "words"),
    [
        (None, [], 2, "turns.txt"),
        ("", [], 2, "holds no turn"),
        ("0\t1\tAnn\nnonsense\n", [], 2, "line 2"),
        (THREE, ["--no-turns"], 2, "not allowed with"),
        (THREE, [MEETING], 2, "one recording, not 2"),
        (THREE, ["-n", 2], 1, "-n is 2"),
        ("5\t1\tAnn\n", [], 1, "line 1: the turn ends"),
        ("50\t60\tAnn\n", [], 1, "No turn remains"),
        (THREE, ["--transform", "identity"], 1, "are for sound"),
    ],
)
def test_turns_that_cannot_serve_get_one_line(scasep, content, more, status, words):
    if content is not None:
        text(content)
    before = contents(Path())
    found, _, (line,) = scasep(DATA / "mix.wav", "--turns", "turns.txt", *more)
    assert (found, contents(Path())) == (status, before)
    assert words in line


def test_recordings_of_one_name_cannot_share_a_file_of_turns(scasep):
    twin = save(Path("mix.wav"), MIXTURE)
    status, _, (line,) = scasep(DATA / "mix.wav", twin, "--turns", rttm("mix", "other"))
    assert status == 2
    assert "2 recordings are named 'mix'" in line


def test_each_doubt_about_the_turns_is_told_once(scasep):
    file = text("0\t9\tsource_1\n0\t20\tsource_3\n")
    err = scasep(DATA / "mix.wav", "--turns", file, "--no-refine")[2]
    assert sum("turns.txt, line 2" in line and "is cut" in line for line in err) == 1
    assert ["turns.txt" in line for line in err if "no turn" in line] == [True]


def test_separate_file_takes_turns_in_every_form(scasep):
    def run(turns):
        return separate_file(DATA / "mix.wav", turns=turns, refine=False, overwrite=True)

    given = tuple(read_turns(text(THREE)))
    for turns in "turns.txt", Path("turns.txt"), given, list(given):
        assert run(turns).turns == given
    assert run(False).record["options"]["turns"] is False
    with pytest.warns(ScasepWarning, match="is cut"):
        run([*given, Turn(0, 9, 20)])
    with pytest.raises(InputError, match="must be a sequence"):
        run(None)
    with pytest.raises(InputError, match="background"):
        separate_file(DATA / "mix.wav", background="yes")


@pytest.mark.parametrize("rate", [1, 250, RATE])
def test_a_signal_that_is_no_sound_works_to_the_report(scasep, rate):
    file, images = spikes(rate)
    status, _, err = scasep(file, "--transform", "identity", "--images", "--report", "--background")
    assert (status, err) == (0, [])
    assert sdr(images, tracks("spikes")).min() > 10
    assert soundfile.info("separated/spikes/source_1.wav").samplerate == rate
    page = Path("separated/spikes/report.html").read_text()
    assert "0 clear peaks unmarked" in page and "coefficient votes" in page


def test_a_transform_object_is_recorded(scasep):
    class Mine(Identity):
        pass

    file, _ = spikes(RATE)
    for transform, name in (Wavelets("haar"), "Wavelets(wavelet='haar'"), (Mine(), "Mine"):
        separate_file(file, transform=transform, mixing=pans(10, 45, 80), overwrite=True)
        assert record("spikes")["options"]["transform"].startswith(name)
