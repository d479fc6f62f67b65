"""The positions of nuclei, and the design effect of sampling them in fields that differ."""

from dataclasses import dataclass, replace

import numpy as np

LEFT_OUT = -1
_NORMAL_QUANTILE = 1.645  # of a 90% interval


@dataclass(frozen=True, eq=False)
class Positions:
    """Arrays over every nucleus that was read, in the order of its files."""

    fields: tuple[str, ...]
    unit: str  # of the coordinates, or empty if their names do not say
    field: np.ndarray  # an index into `fields`
    names: np.ndarray  # as the file has them
    xy: np.ndarray  # [nucleus, axis], NaN where a nucleus has none
    state: np.ndarray  # its row in the sample's `counts`, or LEFT_OUT

    def among(self, rows: np.ndarray) -> "Positions":
        """The positions of these rows. Fields that are left with no nucleus are dropped."""
        kept, field = np.unique(self.field[rows], return_inverse=True)
        fields = tuple(self.fields[index] for index in kept)
        return Positions(
            fields, self.unit, field, self.names[rows], self.xy[rows], self.state[rows]
        )

    @property
    def used(self) -> "Positions":
        return self.among(self.state != LEFT_OUT)

    def with_states(self, state_of: np.ndarray) -> "Positions":
        """The positions with `state` mapped to another table's rows, by `state_of` [state]."""
        return replace(self, state=np.where(self.state == LEFT_OUT, LEFT_OUT, state_of[self.state]))


def sums_by(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The sums [group, column] of `values` [nucleus, column] within each group."""
    return np.column_stack([np.bincount(group, column) for column in values.T])


@dataclass(frozen=True)
class FieldEffect:
    """What the differences between fields add to the variance of some means over nuclei."""

    plain: np.ndarray  # each mean's variance, if nuclei were independent
    extra: np.ndarray
    freedom: float  # the degrees of freedom of `extra`

    @classmethod
    def of(cls, positions: Positions | None, values: np.ndarray) -> "FieldEffect":
        """Estimate it for the means of `values` [quantity, state].

        The fields are taken as a random sample of the tumour's.
        """
        if positions is None or len((used := positions.used).fields) < 2:
            return cls(np.ones(len(values)), np.zeros(len(values)), np.inf)
        deviations, nuclei = values.T[used.state], len(used.state)
        deviations = deviations - deviations.mean(axis=0)
        weights = np.bincount(used.field) / nuclei
        # A large field pulls the mean towards itself, and so would seem to differ too little.
        between = (1 / (1 - weights)) @ sums_by(used.field, deviations) ** 2 / nuclei**2
        plain = (deviations**2).sum(axis=0) / nuclei**2
        return cls(plain, (between - plain).clip(0), max(1 / float(weights @ weights) - 1, 1))

    @property
    def design_effect(self) -> np.ndarray:
        """The number of nuclei that carry the information of one independent nucleus."""
        return np.asarray(1 + self.extra / self.plain.clip(1e-12))

    def stretch(self, quantity: int, variance: float, tail: float = 0.05) -> float:
        """The factor by which an interval widens. With few fields, it follows Student's t."""
        from scipy.special import ndtri, stdtrit

        extra, variance = self.extra[quantity], max(variance, self.plain[quantity])
        if extra <= 1e-9 * variance:
            return 1.0
        # Satterthwaite would square this. That covers too seldom, as `extra` is often put too low.
        freedom = self.freedom * (1 + variance / extra / 2)
        return float(np.sqrt(1 + extra / variance) * stdtrit(freedom, tail) / ndtri(tail))

    def widened(
        self, quantity: int, share: float, interval: tuple[float, float]
    ) -> tuple[float, float]:
        """Widen a share's 90% interval to Wilson's interval for the effective sample size."""
        variance = ((interval[1] - interval[0]) / (2 * _NORMAL_QUANTILE)) ** 2
        stretch = self.stretch(quantity, variance)
        if stretch == 1 or not 0 < share < 1:
            return interval
        half_width = _NORMAL_QUANTILE * stretch * np.sqrt(max(variance, self.plain[quantity]))
        shrinkage = half_width**2 / (share * (1 - share))
        middle, reach = share + shrinkage / 2, np.sqrt(half_width**2 + shrinkage**2 / 4)
        low, high = (
            float((middle - reach) / (1 + shrinkage)),
            float((middle + reach) / (1 + shrinkage)),
        )
        return min(low, interval[0]), max(high, interval[1])
