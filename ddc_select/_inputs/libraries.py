"""Recognise the objects of optional libraries without importing those libraries."""

import sys
from typing import Any


def is_from(value: Any, module: str, *classes: str) -> bool:
    """Tell whether ``value`` is an instance of one of the module's named classes."""
    loaded = sys.modules.get(module)
    return isinstance(value, tuple(getattr(loaded, name, ()) for name in classes))


def is_annotated(value: Any) -> bool:
    """Tell whether this is an AnnData object, or its ``raw``."""
    return is_from(value, "anndata", "AnnData", "Raw")


def is_arrow_table(value: Any) -> bool:
    return is_from(value, "pyarrow", "Table", "RecordBatch")


def is_lazy_array(value: Any) -> bool:
    return is_from(value, "dask.array", "Array")


def is_long_integer(dtype: Any) -> bool:
    """Tell whether this is one of polars' integer types that NumPy lacks."""
    return is_from(dtype, "polars", "Int128", "UInt128")
