"""Recognise the objects of optional libraries without importing those libraries."""

import sys
from typing import Any


def is_from(value: Any, module: str, *classes: str) -> bool:
    """Tell whether ``value`` is an instance of one of the module's named classes."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(
        value, tuple(getattr(loaded, name) for name in classes)
    )


def is_frame(value: Any) -> bool:
    return is_from(value, "pandas", "DataFrame") or is_from(
        value, "polars", "DataFrame"
    )
