"""A sample's results beside its history of clones, and the settings that made them."""

from dataclasses import dataclass, field

from oncofish.clones.history import History
from oncofish.counts.changes import Change
from oncofish.counts.roster import ANALYSES
from oncofish.counts.sample import Sample, TableReading, unit_of
from oncofish.method.associations import Association, Associations
from oncofish.method.convert import RankedChange
from oncofish.method.trees.tree import Tree
from oncofish.spatial.layout import Space

# --- Settings, named as in the config


@dataclass(frozen=True)
class ReadSettings:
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
    read: ReadSettings
    smooth: Smoothing
    fit: Fitting
    associations: Testing
    simulate: Simulating
    convert: Converting
    support: Support
    lineage: Lineage
    paper: bool = False
    analyses: tuple[str, ...] = ANALYSES


# --- Results


@dataclass(frozen=True)
class HeldOut:
    measure: str
    model: float
    independent: float


@dataclass(frozen=True)
class FitCheck:
    likelihood: str
    converged: bool
    held_out: HeldOut | None


@dataclass(frozen=True)
class ChainCheck:
    steps: int
    mixed: bool
    judged_by: str


@dataclass(frozen=True)
class Summary:
    sample: str
    genes: tuple[str, ...]
    normal: tuple[int, ...]
    relative_to: str | None
    cells: int
    states: int
    doubled_share: float  # of the counted nuclei, those of doubled clones, or else as guessed
    halved: bool  # whether those are judged against twice the normal count
    no_spot: dict[str, float]  # the share of nuclei, for each gene
    quality: dict[str, int]
    remarks: tuple[str, ...]
    inputs: tuple[dict[str, str], ...]
    seed: int
    versions: dict[str, str]
    settings: Settings
    findings: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    readings: tuple[TableReading, ...] = ()
    space: Space | None = None
    genome: str | None = None
    slides: tuple[tuple[str, ...], ...] = ()  # the genes of each; the paper's steps have the first
    ploidy: str | None = None  # the name of that column
    lineage_lengths: dict[str, float] = field(default_factory=dict)  # by the kind of events
    # The rest is of the paper's method.
    first_changes: tuple[RankedChange, ...] = ()
    events_left_out: tuple[str, ...] = ()
    associations: tuple[Association, ...] = ()
    indirect_associations: tuple[Association, ...] = ()
    fit: FitCheck | None = None
    chain: ChainCheck | None = None
    branching: tuple[tuple[Change, ...], ...] = ()  # the path from its root to each change

    @property
    def unit(self) -> str:
        return unit_of(self.genome)


@dataclass(frozen=True)
class Stages:
    """The results of the stages for one sample. Those that were not run keep these defaults."""

    sample: Sample
    history: History | None = None
    first_changes: tuple[RankedChange, ...] = ()
    events_left_out: tuple[str, ...] = ()
    associations: Associations | None = None
    fit: FitCheck | None = None
    chain: ChainCheck | None = None
    space: Space | None = None
    lineage_lengths: dict[str, float] = field(default_factory=dict)
    branching: Tree | None = None


def summarise(stages: Stages, settings: Settings, versions: dict[str, str]) -> Summary:
    """Gather the stages' results into a summary, whose findings and warnings are still empty."""
    sample, slides = stages.sample, stages.sample.slides
    normal = {g: n for slide in slides for g, n in zip(slide.genes, slide.gene_counts.normal)}
    # From the true counts: one relative to a reference may round to 0 though the gene has a spot.
    no_spot = {
        gene: int(slide.counts.cells[slide.column(gene) == 0].sum()) / slide.counts.total
        for slide in slides
        for gene in slide.genes
    }
    doubled_share = int(sample.doubled.sum()) / sample.counts.total
    if stages.history:
        doubled_share = stages.history.likeliest_doubled.doubled_share
    return Summary(
        sample=sample.name,
        genes=tuple(normal),
        normal=tuple(normal.values()),
        relative_to=sample.relative_to,
        cells=sample.nuclei,
        states=sum(len(slide.gene_counts.states) for slide in slides),
        doubled_share=doubled_share,
        halved=settings.convert.halve_doubled and sample.relative_to is None,
        first_changes=stages.first_changes,
        events_left_out=stages.events_left_out,
        associations=stages.associations.direct if stages.associations else (),
        indirect_associations=stages.associations.indirect if stages.associations else (),
        fit=stages.fit,
        chain=stages.chain,
        no_spot=no_spot,
        quality=sample.quality,
        remarks=sample.remarks,
        inputs=sample.sources,
        seed=settings.seed,
        versions=versions,
        settings=settings,
        readings=sample.readings,
        space=stages.space,
        genome=sample.genome,
        slides=tuple(slide.genes for slide in slides),
        ploidy=sample.ploidy,
        lineage_lengths=stages.lineage_lengths,
        branching=_paths(stages.branching) if stages.branching else (),
    )


def _paths(tree: Tree) -> tuple[tuple[Change, ...], ...]:
    """The changes from the root to each node. A ladder of one gene's gains or losses is one."""
    paths: dict[str, tuple[Change, ...]] = {tree.root: ()}
    for name in list(tree.from_root())[1:]:
        change = Change(tree.node[name]["gene"], tree.node[name]["change"])
        paths[name] = tuple(dict.fromkeys([*paths[tree.edge_to[name]["source"]], change]))
    return tuple(path for path in dict.fromkeys(paths.values()) if path)
