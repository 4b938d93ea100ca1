import numpy as np
from gaussians import random_model
from numpy.testing import assert_allclose

from scasep.refine._echoes import predicted, take_off_echoes


def noise(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)).astype("F")


def test_a_planted_echo_is_predicted_and_new_sound_is_not():
    rng = np.random.default_rng(0)
    past, new, G = noise(rng, 3, 2000, 5), noise(rng, 3, 2000, 5), noise(rng, 3, 3, 5) / 3
    echo = np.einsum("ikb,ktb->itb", G, past)
    error = predicted(echo + new, past) - echo
    assert np.linalg.norm(error) < 0.2 * np.linalg.norm(echo)


def test_silence_predicts_silence():
    silence = np.zeros((2, 9, 4), "F")
    assert not predicted(silence, silence).any()


def test_only_the_last_prediction_is_off_the_mixture():
    model, powers = random_model(2, 3)
    mixture = model.X.copy()
    echoes = take_off_echoes(model, powers, take_off_echoes(model, powers, None))
    assert np.abs(echoes).max() > 0.01
    np.add.at(model.X[..., : echoes.shape[2]], (slice(None), model.layout.frames), echoes)
    assert_allclose(model.X, mixture, atol=1e-4)
