import pytest

from ddc_select._screening import plan
from tests.samples import mixed_features


@pytest.fixture
def data(rng, monkeypatch):
    """Features and a target, small but cut into many pieces."""
    monkeypatch.setattr(plan, "_PIECE_CELLS", 500)
    monkeypatch.setattr(plan, "_SLOW_PIECE_CELLS", 500)
    return mixed_features(rng, 50, 25), rng.normal(size=50)
