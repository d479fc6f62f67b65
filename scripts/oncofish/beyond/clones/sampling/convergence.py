"""Whether chains agree, by split R-hat and the effective sample size (Gelman et al. 2013)."""

from dataclasses import dataclass

import numpy as np

from oncofish.beyond.clones.history import LIKELY

# Chains disagree on a quantity whose R-hat is above this. A support must also be this precise.
MAX_R_HAT, MAX_ERROR = 1.2, 0.1
# A finding with this support is not in doubt, however its few flips fall.
_NEARLY_SURE = 0.95


@dataclass(frozen=True)
class Diagnosis:
    """Arrays over the quantities that were traced."""

    mean: np.ndarray
    r_hat: np.ndarray
    effective: np.ndarray  # the number of independent draws that the chains are worth
    error: np.ndarray  # the standard error of the mean

    @property
    def are_agreed(self) -> np.ndarray:
        return (self.r_hat <= MAX_R_HAT) & (self.error <= MAX_ERROR)


def diagnose(traces: np.ndarray) -> Diagnosis:
    """From [chain, draw, quantity]. Each chain is split in two, which shows a drift too."""
    length = traces.shape[1] // 2
    halves = np.concatenate([traces[:, :length], traces[:, -length:]]).astype(float)
    means = halves.mean(axis=1, keepdims=True)
    spectrum = np.abs(np.fft.rfft(halves - means, 2 * length, axis=1)) ** 2
    covariance = np.fft.irfft(spectrum.mean(axis=0), axis=0)[:length] / (length - 1)
    within = covariance[0].clip(1e-12)
    variance = ((length - 1) / length * within + means[:, 0].var(axis=0, ddof=1)).clip(1e-12)
    correlation = 1 - (within - covariance) / variance
    # Geyer's rule: sums of two lags count until the first that is negative, and never rise.
    pairs = correlation[: length - 1 : 2] + correlation[1::2]
    spacing = (2 * np.minimum.accumulate(pairs.clip(0), axis=0).sum(axis=0) - 1).clip(1)
    effective = len(halves) * length / spacing
    r_hat, error = np.sqrt(variance / within), np.sqrt(variance / effective)
    return Diagnosis(traces.mean(axis=(0, 1)), r_hat, effective, error)


def _could_be_stated(flags: np.ndarray) -> np.ndarray:
    """[finding]: some chain finds it more likely than not, and it is not nearly sure."""
    by_chain = flags.mean(axis=1)
    return np.asarray((by_chain.max(axis=0) > LIKELY) & (by_chain.mean(axis=0) < _NEARLY_SURE))


def diagnose_findings(flags: np.ndarray) -> Diagnosis:
    """Of the findings that could be stated and are in doubt, from [chain, draw, finding]."""
    return diagnose(flags[:, :, _could_be_stated(flags)])


def are_agreed(flags: np.ndarray) -> np.ndarray:
    """[finding]: whether the chains agree on its support, from [chain, draw, finding]."""
    is_agreed = np.ones(flags.shape[2], dtype=bool)
    is_agreed[_could_be_stated(flags)] = diagnose_findings(flags).are_agreed
    return is_agreed
