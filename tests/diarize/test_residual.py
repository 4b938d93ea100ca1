"""What the known people leave unexplained."""

import numpy as np
import pytest
from scipy.optimize import nnls
from stages import planted_atoms, unit

from scasep.diarize._groups import groups_of
from scasep.diarize._residual import candidates, codes_on_means, nonnegative_codes


def atoms_of(mixes, size=10):
    """An atom for each row of shares of three places."""
    labels = np.repeat(np.arange(len(mixes)), size)
    chance = unit(np.random.default_rng(0).standard_normal((len(labels), 1_000)))
    units = unit(np.pad(unit(np.array(mixes, float)), ((0, 0), (0, 997)))[labels] + chance)
    return groups_of(planted_atoms(units, labels))


@pytest.mark.parametrize("penalty", [0.0, 3.0])
def test_codes_agree_with_scipys_nonnegative_least_squares(penalty):
    rng = np.random.default_rng(0)
    A, X = rng.standard_normal((30, 8)), rng.standard_normal((30, 20))
    shifted = X - penalty / 2 * np.linalg.pinv(A).sum(axis=0)[:, None]  # completes the square
    expected = np.transpose([nnls(A, x)[0] for x in shifted.T])
    np.testing.assert_allclose(nonnegative_codes(A.T @ A, A.T @ X, penalty), expected, atol=1e-3)


def test_codes_on_a_repeated_atom_add_up_to_its_share():
    A = np.array([[1.0, 1, 0], [0, 0, 1]])
    codes = nonnegative_codes(A.T @ A, A.T @ [[2.0], [3]])
    np.testing.assert_allclose(A @ codes, [[2], [3]], atol=1e-3)


def test_an_atom_of_two_people_holds_each_in_their_share():
    atoms = atoms_of([[1, 0, 0]] * 4 + [[0, 1, 0]] * 4 + [[0.8, 0.6, 0]])
    people = np.repeat([0, 1, -1], [4, 4, 1]) == np.c_[[0, 1]]
    np.testing.assert_allclose(codes_on_means(atoms, people)[0][:, -1], [0.8, 0.6], atol=0.1)


def test_one_residual_is_found_under_two_hosts():
    mixes = [[1, 0, 0]] * 6 + [[1, 0, 1]] + [[0, 1, 0]] * 6 + [[0, 1, 1]]
    people = np.repeat([0, 1], 7) == np.c_[[0, 1]]
    found = [np.flatnonzero(c.atoms).tolist() for c in candidates(atoms_of(mixes), people)]
    assert [6, 13] in found
