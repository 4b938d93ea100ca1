"""The snippets from which a long recording's mixing is estimated."""

import numpy as np
import pytest

from scasep import Turn
from scasep.pipeline._digest import make_digest
from scasep.pipeline._survey import survey
from scasep.turns import activity_of

RATE = 2_000


@pytest.mark.parametrize(("people", "seconds"), [(2, 40), (4, 60), (8, 90)])
def test_a_digest_grows_with_the_people_and_holds_a_rare_one(people, seconds):
    x = np.random.default_rng(0).standard_normal((2, 300 * RATE))
    found = survey(lambda size: iter([x]), 2, RATE, align=False)
    turns = [Turn(1 + i % (people - 1), 10 * i, 10 * i + 8) for i in range(28)]
    turns.append(Turn(0, 290, 296))
    digest = make_digest(found, turns)
    times, moments = digest.times()
    heard = activity_of(turns, people, moments).mean(axis=0) * times[-1]
    assert digest.seconds == pytest.approx(seconds)
    assert heard.min() > 5
