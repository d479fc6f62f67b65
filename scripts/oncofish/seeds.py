"""Random streams that depend on nothing but the seed and what they are for."""

import hashlib
import json

import numpy as np


def stream(seed: int, *purpose: str | int) -> np.random.Generator:
    """The generator for, say, (seed, sample, "simulation", 3), whatever else is in the run."""
    digest = hashlib.sha256(json.dumps([seed, *purpose]).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest, "big"))


def fixed_stream() -> np.random.Generator:
    """The same generator under any seed, for results that should depend on the counts alone."""
    return np.random.default_rng(0)


def drawn_indices(weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """An index into the last axis for each row, drawn in proportion to its weight."""
    totals = weights.cumsum(axis=-1)
    return np.asarray(
        (totals < rng.random((*totals.shape[:-1], 1)) * totals[..., -1:]).sum(axis=-1)
    )
