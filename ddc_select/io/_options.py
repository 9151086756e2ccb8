"""The readers' defaults and choices, light enough for the command's help."""

from collections.abc import Mapping
from typing import Any

from ddc_select._core import options

MAX_GB = 4.0
CHOICES = {
    "features_in": ("rows", "columns"),
    "target_type": options.CHOICES["target_type"],
    "decimal": (".", ","),
    "normalize": options.CHOICES["normalize"],
}


def check_options(chosen: Mapping[str, Any]) -> None:
    """Refuse values that are not among the choices. Only the target type needs one."""
    if not (max_gb := chosen["max_gb"]) > 0:
        raise ValueError(f"The size limit must be positive, got max_gb={max_gb!r}.")
    for name, choices in CHOICES.items():
        allowed = choices if name == "target_type" else (None, *choices)
        if (value := chosen[name]) not in allowed:
            raise ValueError(f"{name} must be one of {allowed}, got {value!r}.")


class _Unscaled(str):
    """Counts that are known to be raw, but whose scaling is left to the test."""


UNSCALED_COUNTS = _Unscaled("counts")
