"""All that is said of one sample, beside its history of clones."""

from dataclasses import dataclass, field

from oncofish.beyond.clones.history import History
from oncofish.beyond.space.layout import Space
from oncofish.method.counts.reading import TableReading
from oncofish.method.counts.sample import Sample, unit_of
from oncofish.method.events.changes import Change, RankedChange
from oncofish.method.model.associations import Association, Associations
from oncofish.method.trees.tree import Tree
from oncofish.plumbing.results.settings import Settings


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
    """What the stages found in one sample. Those that were not run keep these defaults."""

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
    """The summary, as yet without its sentences."""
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
    """A ladder of one gene's gains, or of its losses, counts as one change."""
    paths: dict[str, tuple[Change, ...]] = {tree.root: ()}
    for name in list(tree.from_root())[1:]:
        change = Change(tree.node[name]["gene"], tree.node[name]["change"])
        paths[name] = tuple(dict.fromkeys([*paths[tree.edge_to[name]["source"]], change]))
    return tuple(path for path in dict.fromkeys(paths.values()) if path)
