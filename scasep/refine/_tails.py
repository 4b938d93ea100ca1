"""A frame's power leaves a tail in the next ones, which keeps its echo with its source."""

import numpy as np

from scasep._kernels import WIDTH, kernel, load, store, zeros


@kernel
def echoed(
    magnitudes: np.ndarray, frames: np.ndarray, gain: float, decay: float, powers: np.ndarray
) -> None:
    """``v[t] = u[t]² + gain·Σₖ decayᵏ⁻¹·u[t − k]²``, within each run of consecutive `frames`."""
    for b in range(0, magnitudes.shape[1], WIDTH):
        echo = zeros(load(magnitudes, (0, b)))
        for row in range(len(frames)):
            if row and frames[row] != frames[row - 1] + 1:
                echo = zeros(echo)
            direct = load(magnitudes, (row, b))
            direct *= direct
            store(powers, (row, b), direct + echo)
            echo = decay * echo + gain * direct


@kernel
def through_echoes(
    magnitudes: np.ndarray,
    frames: np.ndarray,
    gain: float,
    decay: float,
    weights: np.ndarray,
    terms: np.ndarray,
) -> None:
    """The chain rule for `echoed`, in place: from `terms` in v, with `weights`, to terms in u."""
    for b in range(0, magnitudes.shape[1], WIDTH):
        for term in range(2):
            echo = zeros(load(magnitudes, (0, b)))
            for row in range(len(frames) - 1, -1, -1):
                direct = load(terms, (term, row, b)) * load(weights, (frames[row], b))
                store(terms, (term, row, b), (direct + echo) * load(magnitudes, (row, b)))
                echo = decay * echo + gain * direct
                if row and frames[row] != frames[row - 1] + 1:
                    echo = zeros(echo)
