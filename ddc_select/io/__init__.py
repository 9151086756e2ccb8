"""Read features and a target from tables, GEO and GCT files, and h5ad files."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Dataset", "read_dataset"]

if TYPE_CHECKING:
    from ddc_select.io._dataset import Dataset, read_dataset
else:

    def __getattr__(name: str) -> object:
        """Import the readers when they are used, so that the command starts at once."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("ddc_select.io._dataset"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
