"""Sparse solutions of ``A s = x``. This package knows matrices, and nothing of audio.

=========================  =========================================================================
`sl0`, `msl0`              Mohimani, Babaie-Zadeh and Jutten, "A fast approach for overcomplete
                           sparse decomposition based on smoothed ℓ0 norm", 2009
`robust_sl0`               Eftekhari, Babaie-Zadeh, Jutten and Abrishami Moghaddam, "Robust-SL0 for
                           stable sparse representation in noisy settings", 2009
`scsa`, `scsa_threshold`,  Malek-Mohammadi, Koochakzadeh, Babaie-Zadeh, Jansson and Rojas,
`noise_penalty`            "Successive concave sparsity approximation for compressed sensing", 2016
`guaranteed_sl0`,          Mohimani, Babaie-Zadeh, Gorodnitsky and Jutten, "Sparse recovery using
`guarantee`, γ and ρ       smoothed ℓ0 (SL0): convergence analysis", 2010
`basis_pursuit`, `lasso`,  The baselines of those papers
`oracle`
`problems`                 Their test problems
=========================  =========================================================================
"""

from scasep.solvers import problems
from scasep.solvers._baselines import basis_pursuit, oracle
from scasep.solvers._dense import Factorization, factorize
from scasep.solvers._descent import Stage, descend_rows, descend_stack, lipschitz
from scasep.solvers._fused import anneal_stack
from scasep.solvers._guarantees import (
    Guarantee,
    exact_gamma,
    gaussian_gamma,
    gaussian_rho,
    guarantee,
    guaranteed_sl0,
)
from scasep.solvers._lasso import lasso
from scasep.solvers._robust_sl0 import robust_sl0
from scasep.solvers._schedule import Schedule
from scasep.solvers._scsa import noise_penalty, scsa
from scasep.solvers._sl0 import msl0, sl0
from scasep.solvers._threshold import scsa_threshold

__all__ = [
    "Factorization",
    "Guarantee",
    "Schedule",
    "Stage",
    "anneal_stack",
    "basis_pursuit",
    "descend_rows",
    "descend_stack",
    "exact_gamma",
    "factorize",
    "gaussian_gamma",
    "gaussian_rho",
    "guarantee",
    "guaranteed_sl0",
    "lasso",
    "lipschitz",
    "msl0",
    "noise_penalty",
    "oracle",
    "problems",
    "robust_sl0",
    "scsa",
    "scsa_threshold",
    "sl0",
]
