"""The simulated data of Examples 2 and 3. A sample is a pair (X, y), X in columns."""

import numpy as np

Sample = tuple[np.ndarray, np.ndarray]

# Example 2: the function, and the noise's standard deviation at noise level 1.
CURVES = {
    "Linear": (lambda x: x, 3),
    "Quadratic": (lambda x: x**2, 2),
    "Sinusoid": (lambda x: np.cos(8 * np.pi * x), 3),
    "Damped oscillator": (lambda x: np.exp(-2 * x) * np.sin(10 * x), 4),
    "W-shaped": (lambda x: np.abs(np.abs(x) - 0.5), 0.75),
    "Step": (lambda x: np.select([x < -0.5, x < 0, x < 0.5], [-3, 2, -4], -3), 10),
}

N_ACTIVE = 4  # in Example 3, the first four predictors


def noisy_curve(
    model: str, noise: float, rng: np.random.Generator, n: int = 100
) -> Sample:
    """Draw one sample of Example 2."""
    curve, scale = CURVES[model]
    x = rng.uniform(-1, 1, n)
    return x[:, None], curve(x) + scale * noise * rng.standard_normal(n)


def multi_response(
    rho: float,
    rng: np.random.Generator,
    *,
    n: int = 200,
    p: int = 500,
    z_per_row: bool = False,
) -> Sample:
    """Draw one sample of Example 3.

    Z picks the response that X4 enters. The paper does not say how often it is
    drawn; its tables are reproduced by one draw for the whole sample.
    """
    shared = rng.standard_normal((n, 1))
    X = np.sqrt(rho) * shared + np.sqrt(1 - rho) * rng.standard_normal((n, p))
    x1, x2, x3, x4 = X[:, :N_ACTIVE].T
    signal = np.column_stack(
        [
            0.2 * x1 + 0.2 * x2**2 + np.sin(4 * np.pi * x3),
            0.4 * x1 + 0.3 * x2**2 + np.cos(8 * np.pi * x3),
            0.6 * x1 - 0.5 * x2**2 - np.cos(4 * np.pi * x3**2),
        ]
    )
    cos, sin = np.cos(2 * np.pi * x4), np.sin(2 * np.pi * x4)
    f = 0.5 * cos + cos**2 - 1.5 * sin**3
    Z = np.eye(3)[rng.integers(3, size=n if z_per_row else 1)]
    return X, signal + Z * f[:, None] + 0.5 * rng.standard_normal((n, 3))
