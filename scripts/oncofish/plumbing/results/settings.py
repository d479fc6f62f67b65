"""The settings that made a sample's results. The names are those of the config."""

from dataclasses import dataclass

from oncofish.plumbing.results.analyses import ANALYSES


@dataclass(frozen=True)
class Reading:
    drop_blank: bool
    highest_count: int | None
    least_cells: int
    normal_copies: dict[str, int]
    relative_to: str | None


@dataclass(frozen=True)
class Smoothing:
    prior: float | str
    doubles: float


@dataclass(frozen=True)
class Fitting:
    interactions: str
    penalty: float | str
    criterion: str
    method: str


@dataclass(frozen=True)
class Testing:
    level: float


@dataclass(frozen=True)
class Simulating:
    simulations: int
    cells: int | str
    jumps: bool


@dataclass(frozen=True)
class Converting:
    ladder_weight: float
    least_share: float
    halve_doubled: bool


@dataclass(frozen=True)
class Support:
    replicates: int


@dataclass(frozen=True)
class Lineage:
    events: tuple[str, ...]


@dataclass(frozen=True)
class Settings:
    seed: int
    read: Reading
    smooth: Smoothing
    fit: Fitting
    associations: Testing
    simulate: Simulating
    convert: Converting
    support: Support
    lineage: Lineage
    paper: bool = False
    analyses: tuple[str, ...] = ANALYSES
