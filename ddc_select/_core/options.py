"""The checked options, as they travel inward."""

from collections.abc import Callable
from dataclasses import dataclass

from .compiled import Floats

MIN_SAMPLES = 3  # With two rows the coefficient is 0 whatever the data.


@dataclass(frozen=True)
class Options:
    """Everything besides the data that decides a score."""

    target_type: str = "auto"
    given: str = "feature"
    method: str = "moments"
    n_permutations: int = 999
    seed: int = 0
    n_neighbors: int = 1
    multiscale: bool = False
    response_transform: str | Callable[[Floats], Floats] | None = None
    kernel: str | None = None
    bandwidth: str | float = "median"
    nan_policy: str = "raise"

    @property
    def min_samples(self) -> int:
        """The fewest rows that a score needs."""
        return max(MIN_SAMPLES, self.n_neighbors + 1)
