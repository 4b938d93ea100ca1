"""What is known of groups of atoms."""

import numpy as np
import pytest
from stages import SCRIPT, blocks_by_person, planted_atoms, talk, unit

from scasep.diarize._atoms import BLOCK
from scasep.diarize._groups import groups_of, neighbours, pair_cues


def noisy(places, sizes, noise=1.5):
    """Blocks in which chance outweighs the place."""
    labels = np.repeat(np.arange(len(sizes)), sizes)
    chance = unit(np.random.default_rng(0).standard_normal((len(labels), 2_000)))
    means = np.pad(unit(np.array(places, float)), ((0, 0), (0, 2_000 - len(places[0]))))
    return unit(means[labels] + noise * chance), labels


@pytest.mark.parametrize("size", [4, 40])
def test_cosines_are_those_of_the_places_however_few_the_blocks(size):
    places = np.array([[1, 0], [1, 0], [0.6, 0.8], [0, 1]])
    groups = groups_of(planted_atoms(*noisy(places, [size, 30, size, 30])))
    np.testing.assert_allclose(groups.place_cosines, places @ places.T, atol=0.08)
    np.testing.assert_allclose(groups.coherence, 1 / (1 + 1.5**2), atol=0.04)


def test_joining_atoms_is_as_if_they_had_been_one():
    units, labels = noisy(np.eye(4), [5, 9, 3, 12])
    owners = np.array([0, 1, 1, 0])
    joined = groups_of(planted_atoms(units, labels)).joined(owners == np.c_[[0, 1]])
    direct = groups_of(planted_atoms(units, owners[labels]))
    for name in ("size", "voiced", "pitch", "mfcc", "products", "follows"):
        np.testing.assert_allclose(getattr(joined, name), getattr(direct, name), atol=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_alternations_are_the_changes_between_two_groups_with_the_others_left_out(seed):
    labels = np.random.default_rng(seed).permutation(np.arange(60) % 6)
    owners = np.array([0, 1, 1, 2, 0, -1])  # the last atom is in no group
    groups = groups_of(planted_atoms(noisy([[1]], [60])[0], labels))
    found = groups.joined(owners == np.c_[[0, 1, 2]]).alternations
    for pair in np.ndindex(3, 3):
        theirs = owners[labels][np.isin(owners[labels], pair)]
        assert found[pair] == np.count_nonzero(np.diff(theirs))


def test_neighbours_skip_a_pause():
    atoms = planted_atoms(*noisy([[1]], [5]))
    atoms = atoms._replace(blocks=atoms.blocks._replace(frames=BLOCK * np.array([0, 1, 3, 4, 9])))
    assert neighbours(atoms, 1).T.tolist() == [[0, 1], [2, 3]]
    assert neighbours(atoms, 2).T.tolist() == [[1, 2]]


def test_two_at_once_are_explained_as_their_sum_and_a_stranger_is_not():
    places = [[1, 0, 0], [0, 1, 0], [1, 1, 0], [0, 0, 1]]
    cues = pair_cues(groups_of(planted_atoms(*noisy(places, [40, 40, 10, 10]))))
    assert cues["explained"][2, 0] > 0.9
    assert cues["explained"][3, 0] < 0.2
    apart = ~np.eye(4, dtype=bool)
    for cue in cues.values():
        np.testing.assert_allclose(cue[apart], cue.T[apart], atol=1e-6)


def test_opposite_places_give_finite_cues():
    groups = groups_of(planted_atoms(*noisy([[1], [-1], [1]], [20] * 3, noise=0)))
    assert all(np.isfinite(cue).all() for cue in pair_cues(groups).values())


@pytest.mark.parametrize(("cue", "sign"), [("direction", 1), ("echoes", 1), ("timbre", -1)])
def test_each_half_of_a_persons_atoms_is_most_like_the_other(cue, sign):
    _, atoms, groups = talk()
    halves = 2 * blocks_by_person(atoms, SCRIPT).argmax(axis=1) + np.arange(len(groups.size)) % 2
    alike = sign * pair_cues(groups.joined(halves == np.arange(6)[:, None]))[cue]
    np.fill_diagonal(alike, -np.inf)
    assert alike.argmax(axis=1).tolist() == [1, 0, 3, 2, 5, 4]


def test_a_walk_is_less_still_and_a_voice_with_no_echoes_is_not():
    seat, walk = [[1, 0, 0, 0]] * 3, np.eye(4)[1:].tolist()
    units, labels = noisy(seat + walk, [20] * 6)
    caller = unit(np.random.default_rng(1).standard_normal((60, 2_000))) + 0.2 * np.eye(2_000)[9]
    labels = np.r_[labels, 6 + np.arange(60) // 20]
    atoms = groups_of(planted_atoms(np.vstack([units, unit(caller)]), labels))
    stillness = atoms.joined(np.arange(9) // 3 == np.c_[[0, 1, 2]]).stillness
    np.testing.assert_allclose(stillness, [0, np.log(1 / 3), 0], atol=0.15)
