"""Example 2: power and mean coefficient on six noisy curves (the paper's Table 2)."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd
from arguments import experiment_parser
from contestants import MEASURES
from estimates import Estimate, average, mean
from measure import ClosedFormMeasure
from models import CURVES, Sample, noisy_curve
from power_plot import plot_power
from published import CURVE_REPLICATIONS, MEAN_COEFFICIENTS, NOISE_LEVELS
from rejection import power, shuffled
from report import LEGEND, compared, save, show, side_by_side

FULL = dict.fromkeys(MEASURES, CURVE_REPLICATIONS) | {"HHG": 200}
QUICK = {name: 20 for name in MEASURES if name != "HHG"}


def draw(model: str, noise: float, replications: int) -> list[Sample]:
    """Every measure sees the same samples, or the first of them."""
    rng = np.random.default_rng([list(CURVES).index(model), round(100 * noise)])
    return [noisy_curve(model, noise, rng) for _ in range(replications)]


def mean_coefficients(replications: dict[str, int]) -> Iterator[dict]:
    for model, rows in MEAN_COEFFICIENTS.items():
        for name, row in rows.items():
            for noise, paper in zip(NOISE_LEVELS, row, strict=True):
                samples = draw(model, noise, replications[name])
                scores = np.concatenate([MEASURES[name].scores(*s) for s in samples])
                cell = compared(mean(scores), paper, CURVE_REPLICATIONS)
                yield {"model": model, "measure": name, "noise": noise, **cell}


def rejection_rates(
    noises: Sequence[float], replications: dict[str, int]
) -> Iterator[dict]:
    """The power and, where a formula gives the p-value, the true level."""
    for name, model, noise in product(replications, CURVES, noises):
        measure = MEASURES[name]
        samples = draw(model, noise, replications[name])
        cases = {"power": samples}
        if isinstance(measure, ClosedFormMeasure):
            cases["level"] = shuffled(samples)
        for rate, data in cases.items():
            cell = power(measure, data)[0]._asdict()
            yield {"measure": name, "model": model, "noise": noise, "rate": rate} | cell


def mean_rates(rates: pd.DataFrame) -> Iterator[dict]:
    """Average over the positive noise levels: by model, then over all six."""
    for name, own in rates.query("noise > 0").groupby("measure", sort=False):
        powers = own.query("rate == 'power'")
        groups = dict(list(powers.groupby("model", sort=False)))
        groups |= {"Mean power": powers, "True level": own.query("rate == 'level'")}
        for column, group in groups.items():
            if len(group):
                estimate = average(group[list(Estimate._fields)].to_numpy())
                yield {"measure": name, "column": column, **estimate._asdict()}


def main(argv: list[str] | None = None) -> None:
    args = experiment_parser(__doc__).parse_args(argv)
    replications = QUICK if args.quick else FULL
    noises = (0.1, 0.5) if args.quick else np.arange(11) / 10

    means = pd.DataFrame(mean_coefficients(replications))
    table = side_by_side(means, rows=["model", "measure"], columns="noise", decimals=4)
    print(LEGEND)
    show("Table 2: mean coefficients", table)
    save(means, args.output, "example2_coefficients")

    rates = pd.DataFrame(rejection_rates(noises, replications))
    summary = pd.DataFrame(mean_rates(rates))
    table = side_by_side(summary, rows=["measure"], columns="column", decimals=3)
    show(f"Rejection rate at 0.05, mean over noise 0.1 to {max(noises)}", table)
    save(rates, args.output, "example2_rates")
    save(summary, args.output, "example2_mean_rates")
    figure = plot_power(rates.query("rate == 'power'"))
    figure.savefig(args.output / "example2_power.png")


if __name__ == "__main__":
    main()
