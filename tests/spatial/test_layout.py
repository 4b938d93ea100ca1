import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from scasep.spatial import Layout

ACTIVE = np.array([[mark == "#" for mark in lane] for lane in ["##.#..", "......", "....##"]]).T


def test_rows_and_poses_are_numbered_by_source_and_then_by_time():
    layout = Layout.of(ACTIVE, 2)
    assert layout.rows.T.tolist() == [[0, 1, -1, 2, -1, -1], [-1] * 6, [-1, -1, -1, -1, 3, 4]]
    assert layout.poses.T.tolist() == [[0, 1], [-1, -1], [-1, 2]]
    assert layout.edges.tolist() == [0, 3, 6]
    assert layout.owners.tolist() == [0, 0, 2]
    assert [layout.rows_of(j) for j in range(3)] == [slice(0, 3), slice(3, 3), slice(3, 5)]


def test_a_run_ends_at_a_gap_and_at_another_source_in_the_next_frame():
    assert Layout.of(ACTIVE, 6).runs() == [
        (0, slice(0, 2), range(2)),
        (0, slice(2, 3), range(3, 4)),
        (2, slice(3, 5), range(4, 6)),
    ]


@pytest.mark.parametrize("spans", [1, 4, 23, 100])
def test_the_runs_of_poses_hold_each_row_once_within_its_span(spans):
    active = np.random.default_rng(spans).random((23, 4)) < 0.6
    layout, seen = Layout.of(active, spans), []
    assert np.all(np.diff(layout.edges) > 0)
    for pose, rows, frames in layout.runs(by_pose=True):
        ((span, source),) = np.argwhere(layout.poses == pose)
        assert layout.edges[span] <= frames.start < frames.stop <= layout.edges[span + 1]
        assert_array_equal(layout.rows[frames, source], range(rows.start, rows.stop))
        seen.extend(layout.rows[frames, source])
    assert seen == list(range(active.sum()))


def test_totals():
    rng = np.random.default_rng(0)
    active = rng.random((4, 23)) < 0.6
    dense = rng.random((4, 23, 5)) * active[..., None]
    expected = np.broadcast_to(dense.sum(axis=0), dense.shape)[active]
    assert_allclose(Layout.of(active.T, 3).totals(dense[active]), expected)


def test_nobody_sounds():
    layout = Layout.of(np.zeros((5, 2), bool), 2)
    assert layout.runs() == layout.runs(by_pose=True) == layout.owners.tolist() == []
    assert layout.rows_of(1) == slice(0, 0)
    assert layout.totals(np.ones((0, 3))).shape == (0, 3)
