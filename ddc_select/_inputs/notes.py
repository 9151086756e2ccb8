"""Warn the caller, and keep the warnings for a report."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from sys import _getframe

_kept: ContextVar[list[str]] = ContextVar("notes")


def warn_caller(message: str) -> None:
    """Warn at the nearest line outside this package, so that each is warned once."""
    _kept.get([]).append(message)
    package, frame, level = Path(__file__).parents[1], _getframe(), 1
    while frame.f_back and Path(frame.f_code.co_filename).is_relative_to(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


@contextmanager
def keeping_notes() -> Iterator[list[str]]:
    """Yield a list that receives this thread's warnings, which are still shown."""
    notes: list[str] = []
    token = _kept.set(notes)
    try:
        yield notes
    finally:
        _kept.reset(token)
