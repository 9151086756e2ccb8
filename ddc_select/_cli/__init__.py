"""The ``ddc-select`` command."""

from ddc_select._cli.run import main

__all__ = ["main"]
