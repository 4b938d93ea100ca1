"""`estimate_matrix` and `sl0` as one transformer."""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks, require
from scasep.clustering import baseline, find_matrix
from scasep.errors import InputError, ScasepWarning
from scasep.solvers import sl0

try:
    from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
    from sklearn.utils.validation import check_array, check_is_fitted, validate_data
except ImportError:
    require("sklearn")
    raise

_DTYPES = [np.float64, np.float32]


class SCA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Sparse component analysis: ``X ≈ S @ mixing_.T + mean_``, with few nonzeros in each row of S.

    It stands where `sklearn.decomposition.FastICA` does, and there may be more components than
    features. `transform` then finds each sample's sparsest sources, and is not linear. Nothing is
    random. A `ScasepWarning` gives any reason to doubt a fit.

    Parameters
    ----------
    n_components : int, optional
        By default the components are counted.

    Attributes
    ----------
    mixing_ : (n_features, n_components) array
        Its columns have unit norm, so the sources keep the units of the data.
    components_ : (n_components, n_features) array
        The linear unmixing. With more components than features, `transform` only starts there.
    mean_ : (n_features,) array
        Where the features rest while no source is active: zero, or their medians.
    whitening_ : (rank, n_features) array
    n_components_ : int

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> S = rng.standard_normal((2000, 3)) * (rng.random((2000, 3)) < 0.1)
    >>> SCA().fit_transform(S @ [[1, 0], [0, 1], [0.6, 0.8]]).shape
    (2000, 3)
    """

    def __init__(self, n_components: int | None = None) -> None:
        self.n_components = n_components

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Estimate the mixing from ``(n_samples, n_features)``. `y` is there for pipelines."""
        if self.n_components is not None:
            checks.count("n_components", self.n_components)
        checks.unmasked("X", X)
        channels = validate_data(self, X, dtype=_DTYPES, ensure_min_samples=2).T
        self.mean_ = baseline(channels)
        try:
            estimate = find_matrix(channels - self.mean_[:, None], self.n_components)
        except InputError as error:
            raise InputError(_in_our_terms(str(error))) from None
        for doubt in estimate.doubts:
            warnings.warn(_in_our_terms(doubt), ScasepWarning, stacklevel=2)
        self.mixing_ = estimate.matrix
        self.whitening_ = estimate.whitener
        unmixing = np.linalg.pinv(self.whitening_ @ self.mixing_) @ self.whitening_
        self.components_ = unmixing.astype(channels.dtype)
        self.n_components_ = self._n_features_out = len(unmixing)
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """The sources, ``(n_samples, n_components)``."""
        check_is_fitted(self)
        checks.unmasked("X", X)
        samples = validate_data(self, X, dtype=_DTYPES, reset=False)
        whitened = self.whitening_ @ (samples - self.mean_).T
        return sl0(self.whitening_ @ self.mixing_, whitened).T.astype(samples.dtype, order="C")

    def inverse_transform(self, X: ArrayLike) -> np.ndarray:
        """Mix sources ``(n_samples, n_components)`` back to ``(n_samples, n_features)``."""
        check_is_fitted(self)
        checks.unmasked("X", X)
        sources = check_array(X, dtype=_DTYPES)
        if sources.shape[1] != self.n_components_:
            raise InputError(
                f"X has {sources.shape[1]} columns; give one for each of the "
                f"{self.n_components_} components"
            )
        return sources @ self.mixing_.T + self.mean_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _in_our_terms(sentence: str) -> str:
    layout = sentence.replace("(channels, T)", "(n_samples, n_features)")
    return layout.replace("n_sources", "n_components").replace("channel", "feature")
