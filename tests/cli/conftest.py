import io
import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from ddc_select._cli import main


class Result(NamedTuple):
    status: int
    out: str
    err: str
    n_announcements: int  # of compiling, which depends on the tests that ran before

    @property
    def table(self):
        assert self.status == 0, self.err
        return pd.read_csv(io.StringIO(self.out), sep="\t")


@pytest.fixture
def rank(capsys):
    def rank(*arguments):
        try:
            status = main(["rank", *map(str, arguments)])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return Result(status, out, *re.subn("ddc-select: note: compiling.*\n", "", err))

    return rank


@pytest.fixture
def frame(rng):
    """Forty samples in which the target y oscillates with the feature g3."""
    frame = pd.DataFrame(rng.uniform(size=(40, 15)).round(4)).add_prefix("g")
    return frame.assign(y=np.sin(9 * frame["g3"]).round(4))


@pytest.fixture
def save(tmp_path):
    def save(frame):
        frame.to_csv(tmp_path / "data.csv", index=False)
        return tmp_path / "data.csv"

    return save


@pytest.fixture
def path(frame, save):
    return save(frame)
