"""Which way, and how far, each feature moves with the target, in ordinary terms."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._core.compiled import Floats, Ints
from .._core.design.design import Design
from .._core.design.least_squares import LeastSquares, Values
from .._core.transforms import near_one, standardize, unit_scale
from .._inputs.tables import as_table
from .._screening.study import Study
from .._selection.ranks import centred, midranks, sparse_midranks
from .cox_model import CoxModel
from .patterns import name_patterns


class LinearFit(NamedTuple):
    """For each feature: the F test's p-value, the coefficients, and their rank."""

    pvalues: Floats
    coefficients: Floats
    rank: Ints


def describe_features(study: Study, pvalues: Floats) -> dict[str, np.ndarray]:
    """Return the table's further columns. Text has no direction, so it gets gaps.

    All are adjusted for the design: unadjusted, an effect may even point the other way.
    """
    by_kind = {"categorical": _by_class, "continuous": _by_number, "survival": _by_risk}
    columns = by_kind[study.samples.kind](study)
    spreads = {name: columns.pop(name) for name in list(columns) if name[:3] == "sd_"}
    return columns | name_patterns(study.samples, pvalues) | spreads


def _by_class(study: Study) -> dict[str, np.ndarray]:
    _, first_rows, codes = np.unique(
        study.samples.target[0], return_index=True, return_inverse=True
    )
    indicators = (codes == np.arange(len(first_rows))[:, None]).astype(float)
    model = _linear_model(indicators, study)
    is_in_block = model.block_totals(indicators) > 0
    meets_another = is_in_block[:, is_in_block.sum(axis=0) > 1].any(axis=1)

    def summarise(values: Values) -> list[Floats]:
        if isinstance(values, np.ndarray):
            counts = ~np.isnan(values) @ indicators.T
            sums = np.nan_to_num(values) @ indicators.T
        else:
            counts, sums = indicators.sum(axis=1), values @ indicators.T
        means = sums / np.where(counts > 0, counts, np.nan)
        fit = _fit(model, values)
        if not study.samples.design.is_empty:
            means = _adjusted_means(sums * meets_another, counts * meets_another, fit)
        spreads = _spreads(values, means, counts, indicators, study.samples.design)
        return [*means.T, *spreads.T, fit.pvalues]

    *figures, pvalues = _each_feature(
        study,
        summarise,
        2 * len(indicators) + 1,
        may_be_sparse=study.samples.design.is_empty,
    )
    means, spreads = figures[: len(indicators)], figures[len(indicators) :]
    labels = _class_labels(study, study.samples.origin[first_rows])
    return {
        **dict(zip(_headings("mean", labels), means, strict=True)),
        "highest": _highest(np.array(means), labels),
        "linear_pvalue": pvalues,
        **dict(zip(_headings("sd", labels), spreads, strict=True)),
    }


def _spreads(
    values: Values, means: Floats, counts: Floats, classes: Floats, design: Design
) -> Floats:
    """Return each class's standard deviation, less what the design explains."""
    if not isinstance(values, np.ndarray):
        units = _sparse_units(values)
        squares = (values * units).power(2) @ classes.T - counts * (means * units) ** 2
    else:
        left = values - np.nan_to_num(means) @ classes
        if not design.is_empty:
            n = values.shape[1]
            n_free = design.adjustment(n).n_free
            inflation = (n - len(classes)) / max(n_free - len(classes) + 1, 1)
            left = design.adjust(left) * np.sqrt(inflation)
        left = np.nan_to_num(left)
        units = unit_scale(abs(left).max(axis=1, keepdims=True))
        squares = (left * units) ** 2 @ classes.T
    is_known = (counts > 1) & ~np.isnan(means)
    return np.sqrt(squares.clip(min=0) / np.where(is_known, counts - 1, np.nan)) / units


def _by_number(study: Study) -> dict[str, np.ndarray]:
    targets, design = study.samples.target, study.samples.design
    model = _linear_model(standardize(targets), study)
    targets = targets if design.is_empty else design.adjust(targets)

    def summarise(values: Values) -> list[Floats]:
        rank = midranks if isinstance(values, np.ndarray) else sparse_midranks
        adjusted = values if design.is_empty else design.adjust(values)
        correlate = partial(_spearman, rank(adjusted))
        return [*map(correlate, targets), _fit(model, values).pvalues]

    *correlations, pvalues = _each_feature(
        study, summarise, len(targets) + 1, may_be_sparse=design.is_empty
    )
    headings = ["spearman"]
    if len(targets) > 1:
        headings = _headings("spearman", as_table(study.y, "y").labels)
    return {**dict(zip(headings, correlations, strict=True)), "linear_pvalue": pvalues}


def _by_risk(study: Study) -> dict[str, np.ndarray]:
    event, time = study.samples.target
    model = CoxModel(event, time, *_linear_design(study))
    pvalues, z = _each_feature(
        study, lambda values: list(model.test(values)), 2, may_be_sparse=False
    )
    choices = np.array([None, "higher", "lower"], dtype=object)
    return {"risk": choices[(z > 0) + 2 * (z < 0)], "linear_pvalue": pvalues}


def _linear_model(terms: Floats, study: Study) -> LeastSquares:
    covariates, blocks = _linear_design(study)
    return LeastSquares([terms], blocks, standardize(covariates), np.ones(len(blocks)))


def _fit(model: LeastSquares, values: Values) -> LinearFit:
    """Fit features in any units, whose squares might overflow or vanish."""
    if isinstance(values, np.ndarray):
        values, units = near_one(values)
    else:
        units = _sparse_units(values)
        values = sparse.csr_array(values * units)
    shape = len(units), len(model.models[0])
    out = LinearFit(np.empty(shape[0]), np.empty(shape), np.empty(shape[0], np.int64))
    for members, fit in model.fit(values):
        out.pvalues[members], out.rank[members] = fit.pvalues, fit.bases.ranks[:, 0]
        out.coefficients[members] = fit.coefficients / units[members]
    return out


def _sparse_units(values: sparse.csr_array) -> Floats:
    """Return a column of factors that take each feature's largest value near one."""
    return unit_scale(abs(values).max(axis=1).toarray().reshape(-1, 1))


def _linear_design(study: Study) -> tuple[Floats, Ints]:
    """Return the covariates as straight lines or indicators, and the blocks from 0."""
    blocks, covariates, is_labels = study.samples.design
    n = len(study.samples.origin)
    terms = [np.empty((0, n))]
    if covariates is not None and is_labels is not None:
        terms.append(covariates[~is_labels])
        terms += [c == np.unique(c)[1:, None] for c in covariates[is_labels]]
    labels = np.zeros(n) if blocks is None else blocks
    return np.vstack(terms), np.unique(labels, return_inverse=True)[1]


def _each_feature(
    study: Study,
    summarise: Callable[[Values], list[Floats]],
    n_figures: int,
    may_be_sparse: bool,
) -> Floats:
    """Return some figures, one to a row, for each column of X."""
    columns = np.arange(study.table.shape[1])
    figures = np.empty((n_figures, len(columns)))
    for batch in study.samples.read(columns, "values", may_be_sparse):
        figures[:, batch.columns] = np.where(
            batch.is_labels, np.nan, summarise(batch.values)
        )
    return figures


def _adjusted_means(sums: Floats, counts: Floats, fit: LinearFit) -> Floats:
    """Return the classes' means, had each the blocks and covariates of all rows."""
    is_seen = np.broadcast_to(counts > 0, sums.shape)
    n = np.maximum(counts.sum(axis=-1), 1)
    baseline = (sums - counts * fit.coefficients).sum(axis=1) / n
    # Classes that share no block, even through others, cannot be compared.
    is_known = is_seen & (fit.rank == is_seen.sum(axis=1) - 1)[:, None]
    return np.where(is_known, baseline[:, None] + fit.coefficients, np.nan)


def _spearman(ranks: Values, target: Floats) -> Floats:
    if isinstance(ranks, np.ndarray):
        is_missing = np.isnan(ranks)
        own_rows = (
            np.where(is_missing, np.nan, target) if is_missing.any() else [target]
        )
        ranks, theirs = centred(ranks), centred(midranks(np.asarray(own_rows)))
        products, squares = (ranks * theirs).sum(axis=1), (ranks**2).sum(axis=1)
    else:
        theirs = centred(midranks(target[None]))
        products = ranks @ theirs[0]
        squares = ranks.power(2).sum(axis=1) - ranks.sum(axis=1) ** 2 / len(target)
    scales = np.sqrt(squares * (theirs**2).sum(axis=1))
    return np.clip(products / np.where(scales > 0, scales, np.nan), -1, 1)


def _class_labels(study: Study, rows: np.ndarray) -> list[Any]:
    """Return the labels that y has in these rows; joined, if it has several columns."""
    table = as_table(study.y, "y", allow_1d=True)
    columns = []
    for j in range(table.shape[1]):
        cells = table.cells(j)
        if cells.is_categorical:  # Its cells may be codes.
            labels = np.asarray(table.select(slice(j, j + 1)).data, object)[rows, 0]
        else:
            labels = cells.per_cell(cells.values)[np.cumsum(cells.present)[rows] - 1]
        columns.append(labels.tolist())
    if len(columns) == 1:
        return columns[0]
    return [", ".join(map(str, labels)) for labels in zip(*columns, strict=True)]


def _headings(prefix: str, labels: Any) -> list[str]:
    """Number the headings if they would not all differ."""
    headings = [f"{prefix}_{label}" for label in labels]
    if len(set(headings)) == len(headings):
        return headings
    return [f"{heading}_{place}" for place, heading in enumerate(headings)]


def _highest(means: Floats, labels: list[Any]) -> np.ndarray:
    """Name the class with the highest mean, if one alone has it."""
    is_highest = np.isclose(means, np.fmax.reduce(means), rtol=1e-13, atol=0)
    is_clear = (is_highest.sum(axis=0) == 1) & (np.isfinite(means).sum(axis=0) > 1)
    choices = np.fromiter([*labels, None], dtype=object)
    return choices[np.where(is_clear, is_highest.argmax(axis=0), -1)]
