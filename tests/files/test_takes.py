from pathlib import Path

import numpy as np
import pytest
import soundfile

from scasep.files._takes import doubt_about, group_takes


def paths(names):
    return [Path(f"card/{name}.WAV") for name in names.split()]


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("ZOOM0001", "ZOOM0001_LR ZOOM0001_Tr1 ZOOM0001_Tr2 ZOOM0001_Tr10 ZOOM0001_TrMic"),
        ("230101_001", "230101_001_Tr1_2 230101_001_Tr3"),
        ("TASCAM_0001", "TASCAM_0001S12 TASCAM_0001S34"),
        ("SR001", "SR001MS SR001XY"),
        ("scene", "scene.L scene.R"),
        ("talk", "talk-mic1 talk-mic2"),
        ("card", "TRACK01 TRACK02"),
    ],
)
def test_a_recorders_names_make_one_take_in_order(name, files):
    assert group_takes(paths(files)[::-1]) == [(name, tuple(paths(files)))]
    assert doubt_about(paths(files)) is None


def test_takes_stay_apart():
    files = paths("ZOOM0001_Tr1 ZOOM0001_Tr2 ZOOM0002_Tr1 ZOOM0002_Tr2 ZOOM0003 x/ZOOM0001_Tr3")
    assert [len(group) for _, group in group_takes(files)] == [1, 2, 2, 1]


def test_a_bare_ending_needs_equal_lengths(tmp_path):
    lengths = {"T1_1": 9, "T1_2": 9, "day_1": 9, "day_2": 8, "s_take1": 9, "s_take2": 9}
    for name, length in (lengths | {"t2_boom": 7, "t2_lav": 7}).items():
        soundfile.write(tmp_path / f"{name}.wav", np.zeros(length), 8000)
    names = [name for name, _ in group_takes(list(tmp_path.iterdir()))]
    assert names == ["day_1", "day_2", "s_take1", "s_take2", "T1", "t2"]


@pytest.mark.parametrize(
    ("files", "is_doubted"),
    [
        ("ZOOM0001_Tr1 ZOOM0001_Tr2 ZOOM0002_Tr1", True),
        ("ZOOM0001_Tr1 ZOOM0002_Tr2", True),
        ("ZOOM0001 ZOOM0002", True),
        ("take1 take2", True),
        ("a/MIC1 a/MIC2 b/MIC1", True),
        ("intro_L intro_R outro_L outro_R", True),
        ("mic0 mic1", False),
        ("phone1 phone2", False),
        ("left right", False),
        ("ZOOM0001_Tr1 IMG_0042", False),
    ],
)
def test_what_looks_like_several_takes(files, is_doubted):
    assert bool(doubt_about(paths(files))) == is_doubted
