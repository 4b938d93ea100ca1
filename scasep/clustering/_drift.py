"""Whether the level at which channels rest moves slowly, as that of an electrode does."""

import math

import numpy as np

_GROUP = 5  # samples, or medians of the scale below, in each median
_SURE = 4.0  # standard errors of a sign test
_SLIGHT = 0.01  # of a channel's RMS: a smaller drift moves no column


def may_drift(X: np.ndarray) -> bool:
    """Whether, at some scale, neighbouring medians of a channel lie on one side of its middle.

    Sparse sources leave a median at rest. Smooth ones that never pause look like drift too.
    """
    levels = np.vstack([X.real, X.imag]) if np.iscomplexobj(X) else X
    least = _SLIGHT**2 * np.mean(np.square(levels), axis=1)
    while (count := levels.shape[1] // _GROUP) > _SURE**2:
        groups = levels[:, : count * _GROUP].reshape(len(levels), count, _GROUP)
        levels = np.sort(groups, axis=2)[..., _GROUP // 2]
        offsets = levels - np.quantile(levels, [0.25, 0.75], axis=1).mean(axis=0)[:, None]
        products = offsets[:, 1:] * offsets[:, :-1]
        is_slow = np.sign(products).mean(axis=1) > _SURE / math.sqrt(count)
        if (is_slow & (np.median(products, axis=1) > least)).any():
            return True
    return False
