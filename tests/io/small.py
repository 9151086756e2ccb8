"""One small data set, as the cells of a file in either layout."""

import csv
import io

import numpy as np

NAMES = ["NA", "MARCH1", "0012", "2310009E13", "MARCH1", "TNF-µ, é"]
SAMPLES = ["s1", "s2", "s3", "s4"]
CLASSES = ["ALL", "AML", "ALL", "AML"]
VALUES = np.array(
    [
        [1.5, -2, 3e-5, 4, 1250.25, 0],
        [2.5, np.nan, 7, 3, 0.125, 1],
        [0.5, 6.75, 8, 2, -0.5, 0],
        [3.25, 1, 9, 1, 12, 2],
    ]
)


def cells(features_in, missing="NA", decimal="."):
    rows = [["id", "class", *NAMES]]
    for sample, label, values in zip(SAMPLES, CLASSES, VALUES, strict=True):
        typed = [
            missing if np.isnan(v) else f"{v:g}".replace(".", decimal) for v in values
        ]
        rows.append([sample, label, *typed])
    return rows if features_in == "columns" else transposed(rows)


def transposed(rows):
    return [list(row) for row in zip(*rows, strict=True)]


def text(rows, **dialect):
    stream = io.StringIO()
    csv.writer(stream, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return stream.getvalue()


def assert_is_small(data):
    assert list(data.X.columns) == NAMES
    assert list(data.X.index) == list(data.y.index) == SAMPLES
    assert list(data.y) == CLASSES
    np.testing.assert_array_equal(data.X, VALUES)
