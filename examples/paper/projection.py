"""The improved projection correlation, as the paper defines it, with sigma² = 1."""

import numpy as np


def unit_angles(z: np.ndarray) -> np.ndarray:
    """Return the angles A(z_i, z_j), double-centred and scaled to norm 1.

    The inner product of two such matrices is the V-statistic of PCor.
    """
    lifted = np.column_stack([np.ones(len(z)), z])
    lifted /= np.linalg.norm(lifted, axis=1, keepdims=True)
    angles = np.arccos(np.clip(lifted @ lifted.T, -1, 1))
    angles -= angles.mean(axis=0)
    angles -= angles.mean(axis=1, keepdims=True)
    return angles / np.linalg.norm(angles)
