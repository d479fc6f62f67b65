"""Hamiltonian Monte Carlo on a smooth posterior of some dozens of parameters.

Libraries for this bring their own compilers of gradients, and ours is known.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

Density = Callable[[np.ndarray], tuple[float, np.ndarray]]  # its logarithm, with the gradient
LEAPS = 5
_WARM_UP, _FIRST_STEP, _ACCEPTED = 30, 0.35, 0.8
_NUDGE, _STARTS = 1e-3, 2
# No direction is taken to be wider than the priors are.
_MIN_CURVATURE = 0.5


def _scale_at(mode: np.ndarray, density: Density) -> np.ndarray:
    """The matrix that takes a standard normal to Laplace's approximation."""
    slope = density(mode)[1]
    curvature = np.array([slope - density(mode + nudge)[1] for nudge in _NUDGE * np.eye(len(mode))])
    values, vectors = np.linalg.eigh((curvature + curvature.T) / (2 * _NUDGE))
    return np.asarray(vectors / np.sqrt(values.clip(_MIN_CURVATURE)) @ vectors.T)


def _mode(density: Density, start: np.ndarray) -> np.ndarray:
    def loss(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, slope = density(point)
        return -value, -slope

    options = {"maxiter": 300, "ftol": 1e-7, "maxcor": 30}
    return np.asarray(minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x)


def _chain(
    density: Density, mode: np.ndarray, scale: np.ndarray, draws: int, rng: np.random.Generator
) -> list[np.ndarray]:
    point, usual_step, points = mode + scale @ rng.normal(0, 0.5, len(mode)), _FIRST_STEP, []
    value, slope = density(point)
    for number in range(_WARM_UP + draws):
        step, momentum = usual_step * rng.uniform(0.5, 1.5), rng.normal(size=len(mode))
        energy, end, end_slope = momentum @ momentum / 2 - value, point, slope
        for _ in range(LEAPS):
            momentum = momentum + step / 2 * end_slope @ scale
            end = end + step * scale @ momentum
            end_value, end_slope = density(end)
            momentum = momentum + step / 2 * end_slope @ scale
        gain = np.nan_to_num(energy - (momentum @ momentum / 2 - end_value), nan=-np.inf)
        chance = np.exp(np.minimum(gain, 0))
        if rng.random() < chance:
            point, value, slope = end, end_value, end_slope
        if number < _WARM_UP:
            usual_step *= np.exp((chance - _ACCEPTED) / np.sqrt(number + 2))
        points.append(point)
    return points[_WARM_UP:]


def sample(
    density: Density, start: np.ndarray, chains: int, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """[chain, draw, parameter]. The chains share nothing: each searches for a mode of its own."""
    points = []
    with np.errstate(all="ignore"):  # a leap that diverges is rejected
        for stream in rng.spawn(chains):
            starts = start + stream.normal(0, 0.5, (_STARTS, len(start)))
            modes = [_mode(density, point) for point in starts]
            mode = max(modes, key=lambda point: density(point)[0])
            points.append(_chain(density, mode, _scale_at(mode, density), draws, stream))
    return np.array(points)
