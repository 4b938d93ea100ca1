from gaussians import random_model

from scasep.refine._stage import _in_beams
from scasep.spatial import normalised, power


def test_beams_keep_sound_from_a_place_that_the_mixing_lacks():
    model, _ = random_model(8, 3)
    model.usual[:, 5:] = model.usual[:, :, 5:] = 0
    model.usual = normalised(model.usual, 1e-5)
    model.X[:7] = 0
    few, _ = _in_beams(model)
    assert len(few.X) == 4
    assert power(few.X).sum() > 0.1 * power(model.X).sum()


def test_a_line_of_its_own_is_not_joined_to_the_microphones():
    model, _ = random_model(8, 3)
    model.support[0, :7] = model.support[0, :, :7] = False
    assert _in_beams(model)[0] is model
