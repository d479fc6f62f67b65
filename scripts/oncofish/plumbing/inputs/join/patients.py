"""What holds for all the samples of a patient: the name, the sex, and the order in time."""

from collections.abc import Callable, Mapping

from oncofish.errors import InputError
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.sex import FEMALE, MALE, SEXES
from oncofish.plumbing.inputs.join.times import settled
from oncofish.plumbing.inputs.options import ReadOptions
from oncofish.words import first_few

Metadata = dict[str, dict[str, str]]  # by sample
_SEX_OF = dict.fromkeys("m h male man xy männlich homme".split(), MALE) | dict.fromkeys(
    "f w female woman xx weiblich femme".split(), FEMALE
)


def settled_metadata(given: Metadata, options: ReadOptions) -> tuple[Metadata, list[str]]:
    """With one spelling for each patient and group, and with the times understood; and remarks."""
    metadata, remarks = {sample: dict(columns) for sample, columns in given.items()}, []
    spellings: dict[tuple[str, str], str] = {}
    for columns in metadata.values():
        for title in columns.keys() & {"patient", "group"}:
            name = columns[title]
            columns[title] = spellings.setdefault((title, "".join(name.casefold().split())), name)
            if columns[title] != name:
                remarks.append(f'The {title} "{name}" is taken to be "{columns[title]}".')
        if columns.get("sex") and not sex_in(columns):
            remarks.append(
                f'Warning: the sex "{columns["sex"]}" is neither {MALE} nor {FEMALE}, so any probe'
                " on X or Y is judged by its counts."
            )
    times, on_times = settled(metadata, options.dates, options.times)
    metadata = {sample: columns | times.get(sample, {}) for sample, columns in metadata.items()}
    return metadata, [*dict.fromkeys(remarks), *on_times]


def with_one_sex(
    pooled: Callable[[str, str | None], Sample], metadata: Metadata, default: str | None
) -> list[Sample]:
    """One patient's samples. `pooled` gives one of them by its name and the patient's sex.

    A tumour may have lost its Y, so any slide that shows the sex tells it for the others.
    """
    stated = {sex_in(columns) for columns in metadata.values()} - {None}
    if len(stated) > 1:
        raise InputError(f"column sex: {first_few(list(metadata))} are one patient's, but differ.")
    sex = next(iter(stated), default)
    samples = [pooled(name, sex) for name in metadata]
    shown = {slide.sex for sample in samples for slide in sample.slides}
    if len(shown) > 1:
        sex = next(own for own in SEXES if own in shown)
        samples = [pooled(name, sex) for name in metadata]
    return samples


def sex_in(columns: Mapping[str, str]) -> str | None:
    """Any other value, such as "unknown", leaves it to the counts."""
    return _SEX_OF.get(columns.get("sex", "").casefold())
