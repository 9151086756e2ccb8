"""The linear models that the moderated test tries, and their fit to many features."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.stats import rankdata

from ..compiled import Bools, Floats, Ints
from ..transforms import standardize
from ..variables.variable import indicators

_MOST_CYCLES, _CYCLE_STEP = 8, 0.25  # over the target's range
_NEGLIGIBLE = 1e-10  # share of a sum of squares
_CELLS = 2**21


class Model(NamedTuple):
    """Terms under test, one to a row, and their weight in the combined p-value."""

    terms: Floats
    weight: float


def class_models(codes: Floats) -> list[Model]:
    return [Model(indicators(codes)[1:], 1)]


def numeric_models(y: Floats) -> list[Model]:
    """Return a line, two smooth curves, and single cycles, slow ones the weightiest."""
    [line], n_values = standardize(y[None]), len(np.unique(y))
    models = [Model(line[None], 2)]
    if n_values <= 2:
        return models
    angles = np.pi * (rankdata(y) - 0.5) / len(y)
    models += [Model(np.cos(np.outer(range(1, d + 1), angles)), 1) for d in (3, 6)]
    fastest = min(_MOST_CYCLES, (n_values - 1) / 2)  # A faster one looks like a slower.
    cycles = np.arange(1, fastest + _CYCLE_STEP / 2, _CYCLE_STEP)
    phases = 2 * np.pi * np.outer(cycles, (line - line.min()) / np.ptp(line))
    weights = 2 / cycles / np.sum(1 / cycles)
    waves = np.stack([np.cos(phases), np.sin(phases)], axis=1)
    return models + list(map(Model, waves, weights))


class Bases(NamedTuple):
    """Orthonormal terms, for each set of rows. Axes are the set, the term, the row."""

    nuisance: Floats
    tested: Floats  # model after model; a term that adds nothing is zero
    freedom: Floats  # that the blocks and the nuisance leave
    ranks: Floats  # of each model


class LinearFits:
    """Regresses features on each model in turn, given the blocks and the covariates."""

    def __init__(
        self, models: list[Model], blocks: Ints, covariates: Floats, in_use: Bools
    ) -> None:
        self.models, self._blocks, self._covariates = models, blocks, covariates
        rows = np.arange(len(blocks))
        self._members = sparse.csr_array((np.ones(len(rows)), (rows, blocks)))
        self._starts = np.cumsum([0, *(len(model.terms) for model in models[:-1])])
        self._in_use = in_use
        self.complete = self._bases(in_use[None])
        self.dtype = np.dtype(
            [
                ("mean", "f8"),
                ("squares", "f8"),  # that the blocks and the covariates leave
                ("freedom", "f8"),
                ("inflation", "f8"),  # of the first model's variance, if asked for
                ("explained", "f8", (len(models),)),  # of those, by each model
                ("rank", "i4", (len(models),)),
            ]
        )

    @property
    def imbalance(self) -> Floats:
        """Each model's greatest leverage over its mean: 12 for five against sixty."""
        leverages = np.add.reduceat(self.complete.tested[0] ** 2, self._starts)
        means = leverages[:, self._in_use].mean(axis=1)
        return leverages.max(axis=1) / np.where(means > 0, means, np.inf)

    def fit(self, values: Floats, out: np.ndarray, with_inflation: bool) -> None:
        """Write the sums of each feature, in which NaN is a gap."""
        for members, is_present, bases in self._by_gaps(values):
            x = values[members]
            x = x if is_present.all() else np.where(is_present, x, 0)
            counts = np.maximum(is_present.sum(axis=1), 1)
            out["mean"][members] = means = x.sum(axis=1) / counts
            x = self._within_blocks(x, is_present)
            total = np.einsum("ji,ji->j", x, x)
            squares = total - np.sum(_along(x, bases.nuisance) ** 2, axis=1)
            rounding = _NEGLIGIBLE * (total + _NEGLIGIBLE**1.5 * counts * means**2)
            out["squares"][members] = squares * (squares > rounding)
            explained = np.add.reduceat(
                _along(x, bases.tested) ** 2, self._starts, axis=1
            )
            out["explained"][members], out["rank"][members] = explained, bases.ranks
            out["freedom"][members] = bases.freedom
            if with_inflation:
                out["inflation"][members] = self._inflation(x, is_present, bases)

    def fit_sparse(self, values: sparse.csr_array, out: np.ndarray) -> None:
        """`fit`, at the cost of the non-zeros. There must be no design and no gaps."""
        values = values[:, self._in_use]
        n, tested = values.shape[1], self.complete.tested[0][:, self._in_use]
        out["mean"] = values.sum(axis=1) / n
        out["squares"] = values.power(2).sum(axis=1) - n * out["mean"] ** 2
        out["explained"] = np.add.reduceat(
            (values @ tested.T) ** 2, self._starts, axis=1
        )
        out["rank"], out["freedom"] = self.complete.ranks, self.complete.freedom

    def _inflation(self, x: Floats, is_present: Bools, bases: Bases) -> Floats:
        """Return the first model's sandwich variance (HC2) over its pooled one."""
        tested = bases.tested[:, : len(self.models[0].terms)]
        every = np.concatenate([bases.nuisance, tested], axis=1)
        squares = (x - (_along(x, every)[:, None] @ every)[:, 0]) ** 2
        sizes = np.maximum(is_present @ self._members, 1)[:, self._blocks]
        left = 1 - 1 / sizes - np.sum(every**2, axis=1)  # of each row, by the fit
        weights = np.sum(tested**2, axis=1) / np.where(left > _NEGLIGIBLE, left, np.inf)
        rank = bases.ranks[:, 0]
        pooled = squares.sum(axis=1) * rank / np.maximum(bases.freedom - rank, 1)
        return np.sum(weights * squares, axis=1) / np.where(pooled > 0, pooled, np.inf)

    def _by_gaps(self, values: Floats) -> Iterator[tuple[Ints | slice, Bools, Bases]]:
        is_gappy = np.isnan(values.sum(axis=1))
        complete = np.flatnonzero(~is_gappy) if is_gappy.any() else slice(None)
        yield complete, self._in_use[None], self.complete
        gappy, step = np.flatnonzero(is_gappy), 1 + _CELLS // self.complete.tested.size
        for start in range(0, len(gappy), step):
            members = gappy[start : start + step]
            is_present = ~np.isnan(values[members]) & self._in_use
            yield members, is_present, self._bases(is_present)

    def _bases(self, is_present: Bools) -> Bases:
        nuisance = self._orthonormal(self._covariates, is_present)
        tested = np.concatenate(
            [self._orthonormal(m.terms, is_present, nuisance) for m in self.models],
            axis=1,
        )
        n_blocks = np.count_nonzero(is_present @ self._members, axis=1)
        freedom = is_present.sum(axis=1) - n_blocks - nuisance.any(axis=2).sum(axis=1)
        ranks = np.add.reduceat(1.0 * tested.any(axis=2), self._starts, axis=1)
        return Bases(nuisance, tested, freedom, ranks)

    def _orthonormal(
        self, terms: Floats, is_present: Bools, before: Floats | None = None
    ) -> Floats:
        """Gram and Schmidt's process, on each set of rows at once."""
        out = np.zeros((len(is_present), *terms.shape))
        for t, term in enumerate(terms):
            left = self._within_blocks(term * is_present, is_present)
            for basis in (out[:, :t],) if before is None else (before, out[:, :t]):
                left = left - np.einsum("jt,jti->ji", _along(left, basis), basis)
            squares = np.sum(left**2, axis=1, keepdims=True)
            is_new = squares > _NEGLIGIBLE * max(term @ term, 1)
            out[:, t] = left / np.sqrt(np.where(is_new, squares, np.inf))
        return out

    def _within_blocks(self, values: Floats, is_present: Bools) -> Floats:
        """Centre the present values. The others are zero, and stay so."""
        if self._members.shape[1] == 1:
            sums, counts = (a.sum(axis=1, keepdims=True) for a in (values, is_present))
            centred = values - sums / np.maximum(counts, 1)
        else:
            means = values @ self._members / np.maximum(is_present @ self._members, 1)
            centred = values - means[:, self._blocks]
        return centred if is_present.all() else centred * is_present


def _along(values: Floats, basis: Floats) -> Floats:
    """Return each variable's coordinates in its own basis, or in one for all."""
    return (
        values @ basis[0].T
        if len(basis) == 1
        else np.einsum("ji,jti->jt", values, basis)
    )
