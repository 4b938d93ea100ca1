"""Ward's method, and the dictionary that it keeps small."""

import naive_diarize
import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from stages import SCRIPT, blocks_by_person, talk, unit

from scasep.diarize import _atoms
from scasep.diarize._atoms import BLOCK, learn_atoms, ward
from scasep.diarize._frames import Frames
from scasep.diarize._voice import Voice


def together(owners):
    return owners == owners[:, None]


def stretch(first, rows, mass=1.0):
    """Of ``(frames, features)``, the same in each part."""
    zeros = np.zeros(len(rows), "f")
    voice = Voice(np.zeros((len(rows), 18), "f"), zeros, zeros, zeros, zeros)
    return Frames(first, [rows.T.astype("f") for _ in range(3)], zeros + mass, voice)


@pytest.mark.parametrize("count", [1, 2, 7, 24])
@pytest.mark.parametrize("largest", [1, 300])
def test_ward_agrees_with_its_twin(count, largest):
    rng = np.random.default_rng(count)
    sizes = rng.integers(1, largest + 1, 24)
    sums = rng.standard_normal((24, 4)) * sizes[:, None]
    expected = naive_diarize.ward(sums, sizes, count, _atoms._FULL)
    np.testing.assert_array_equal(together(ward(sums @ sums.T, sizes, count)), together(expected))


@pytest.mark.parametrize("count", [2, 5, 20])
def test_ward_agrees_with_scipy_where_sizes_are_far_under_the_cap(count):
    points, size = np.random.default_rng(0).standard_normal((80, 5)), 1e-6
    found = ward(size**2 * points @ points.T, np.full(80, size), count)
    expected = fcluster(linkage(points, "ward"), count, "maxclust")
    np.testing.assert_array_equal(together(found), together(expected))


def test_ward_gives_the_count_even_if_all_points_are_one():
    assert set(ward(np.ones((9, 9)), np.ones(9), 4)) == {0, 1, 2, 3}


def test_atoms_are_the_sums_of_their_blocks_over_all_stretches():
    rows = np.random.default_rng(0).standard_normal((3, 60 * BLOCK, 12))
    atoms = learn_atoms(stretch(60 * BLOCK * i, part) for i, part in enumerate(rows))
    blocks = unit(rows.reshape(-1, BLOCK, 12).mean(axis=1))
    sums = (atoms.labels == np.arange(len(atoms.parts[0]))[:, None]) @ blocks
    np.testing.assert_array_equal(atoms.blocks.frames, BLOCK * np.arange(180))
    np.testing.assert_allclose(atoms.parts[1], sums, atol=1e-4)
    np.testing.assert_allclose(atoms.grams[1], sums @ sums.T, atol=1e-3)


@pytest.mark.parametrize("when", [0, 39], ids=["first", "last"])
def test_atoms_stay_few_and_keep_a_rare_sound(when):
    rng, size = np.random.default_rng(0), 200 * BLOCK
    places = unit(rng.standard_normal((4, 200)))
    who = rng.integers(3, size=(40, 10)).repeat(size // 10, axis=1)
    who[when, : 12 * BLOCK] = 3
    rows = (places[row] + 0.1 * rng.standard_normal((size, 200)) for row in who)
    atoms = learn_atoms(stretch(size * i, part) for i, part in enumerate(rows))
    is_rare = who.ravel()[atoms.blocks.frames] == 3
    assert len(atoms.parts[0]) == _atoms._ATOMS
    assert is_rare[np.isin(atoms.labels, atoms.labels[is_rare])].mean() > 0.8


def test_pauses_make_no_atoms():
    rows = np.random.default_rng(0).standard_normal((40, 12))
    assert not len(learn_atoms([stretch(0, rows, 0.0)]).parts[0])
    atoms = learn_atoms([stretch(0, rows, 0.0), stretch(40, rows), stretch(80, rows, 0.0)])
    np.testing.assert_array_equal(atoms.blocks.frames, np.arange(40, 80, BLOCK))


def test_each_atom_of_a_conversation_is_one_persons():
    blocks = blocks_by_person(talk()[1], SCRIPT)
    assert blocks.max(axis=1).sum() > 0.95 * blocks.sum()
