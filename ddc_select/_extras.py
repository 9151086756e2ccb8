"""Import optional dependencies when they are used."""

from importlib import import_module
from typing import Any


def require(module: str, *, extra: str) -> Any:
    """Return ``module``, or say which extra of ddc-select installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module.partition('.')[0]}, which could not be imported. "
            f'In a clone of ddc-select, run: pip install ".[{extra}]"'
        ) from error
