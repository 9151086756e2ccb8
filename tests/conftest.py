import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None
)
settings.load_profile("seeded")

DATA = Path(
    os.environ.get("DDC_SELECT_DATA", Path(__file__).parents[2] / "shared" / "data")
)


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real data sets, which are not part of the repository."""
    if not DATA.is_dir():
        reason = f"no real data at {DATA}; set DDC_SELECT_DATA to its folder"
        if os.environ.get("DDC_SELECT_REQUIRE_DATA"):
            pytest.fail(reason)
        pytest.skip(reason)
    return DATA


@pytest.fixture
def rng():
    return np.random.default_rng(0)
