"""The readers' defaults and choices, light enough for the command's help."""

from ddc_select._core import options

MAX_GB = 4.0
CHOICES = {
    "features_in": ("rows", "columns"),
    "target_type": options.CHOICES["target_type"],
    "decimal": (".", ","),
    "normalize": options.CHOICES["normalize"],
}


def check_options(max_gb: float, **chosen: str | None) -> None:
    """Refuse values that are not among the choices. Only the target type needs one."""
    if not max_gb > 0:
        raise ValueError(f"The size limit must be positive, got max_gb={max_gb!r}.")
    for name, value in chosen.items():
        allowed = CHOICES[name] if name == "target_type" else (None, *CHOICES[name])
        if value not in allowed:
            raise ValueError(f"{name} must be one of {allowed}, got {value!r}.")


class _Unscaled(str):
    """Counts that are checked and noted as for scaling, but are left to the test."""


UNSCALED_COUNTS = _Unscaled("counts")
