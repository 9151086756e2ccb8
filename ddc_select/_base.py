"""What the selectors share: scikit-learn's tags, and a transform that keeps types."""

from inspect import signature
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags, check_array, get_tags
from sklearn.utils.validation import check_is_fitted

from ._core.compiled import Bools
from ._inputs.libraries import is_frame, is_from
from ._inputs.tables import as_table
from ._types import Data


class BaseSelector(SelectorMixin, BaseEstimator):
    """A supervised selector whose ``fit`` sets ``_support``."""

    _support: Bools

    def transform(self, X: Data) -> Data:
        """Reduce X to the selected features.

        Sparse, masked and Dask arrays stay what they are. Under ``set_output`` the
        columns of a data frame keep their types.
        """
        check_is_fitted(self)
        if not (
            is_frame(X) or np.ma.isMaskedArray(X) or is_from(X, "dask.array", "Array")
        ):
            kept = super().transform(X)
            return (
                X.tocsr()[:, :0] if sparse.issparse(X) and not kept.shape[1] else kept
            )

        # scikit-learn would turn these inputs into one NumPy array. A row of zeros in
        # their place gets its checks of names and width, and shows the output wanted.
        table = as_table(X, "X")
        zeros = np.zeros((1, table.shape[1]))
        wanted = super().transform(_frame_like(X, zeros) if is_frame(X) else zeros)
        kept = table.select(self.get_support(indices=True))
        if is_from(X, "dask.array", "Array"):
            return kept.data
        if kept.shape[1] and not get_tags(self).input_tags.allow_nan:
            kept.read("values", False, "This selector does not accept missing values.")
        if not kept.shape[1]:  # A polars frame without columns forgets its length.
            return np.empty((table.shape[0], 0))
        return (
            _convert_frame(kept.data, wanted)
            if is_frame(X)
            else _nan_under_mask(kept.data)
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Give the parameters that are newer than a pickle their defaults."""
        parameters = signature(type(self)).parameters.values()
        defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
        super().__setstate__(defaults | state)

    def _get_support_mask(self) -> Bools:
        check_is_fitted(self)
        return self._support.copy()

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_support")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _frame_like(frame: Any, values: np.ndarray) -> Any:
    if is_from(frame, "pandas", "DataFrame"):
        return type(frame)(values, columns=frame.columns)
    return type(frame)(values, schema=frame.columns, orient="row")


def _convert_frame(frame: Any, wanted: Any) -> Any:
    """Return the frame in the kind of container that ``wanted`` is."""
    is_pandas = is_from(frame, "pandas", "DataFrame")
    if is_from(wanted, "pandas", "DataFrame"):
        return frame.copy() if is_pandas else frame.to_pandas()
    if is_from(wanted, "polars", "DataFrame"):
        return type(wanted)(frame) if is_pandas else frame.clone()
    if is_pandas and all(dtype.kind in "biuf" for dtype in frame.dtypes):
        # This turns pandas' NA into NaN.
        return check_array(
            frame, dtype=None, ensure_all_finite=False, copy=True, ensure_min_samples=0
        )
    return frame.to_numpy().copy()


def _nan_under_mask(values: np.ma.MaskedArray) -> np.ma.MaskedArray:
    """Later steps of a pipeline drop the mask, and must still see the gaps."""
    if not np.ma.is_masked(values) or values.dtype.kind not in "biuf":
        return values.copy()
    return np.ma.array(
        np.where(values.mask, np.nan, values.data), mask=values.mask.copy()
    )
