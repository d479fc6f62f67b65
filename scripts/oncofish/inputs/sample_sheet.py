"""Sample sheets: the files of each sample, its patient and sex, and when it was taken."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from oncofish.counts.genes import normalised_name
from oncofish.counts.panel import FEMALE, MALE, SEXES
from oncofish.counts.sample import Sample
from oncofish.errors import InputError
from oncofish.inputs import names
from oncofish.inputs.files import Source, sources
from oncofish.inputs.grid import HEAD, is_missing, is_number, number, tidied
from oncofish.inputs.options import (
    DAY_FIRST,
    LISTED,
    MONTH_FIRST,
    UNORDERED,
    Choice,
    Question,
    ReadOptions,
    columns_from,
)
from oncofish.inputs.sheets import Sheet, sheets_of
from oncofish.words import first_few

# --- Times: numbers, dates or stages

SampleColumns = Mapping[str, Mapping[str, str]]  # by sample
_NUMBER, _DATE, _SPAN, _STAGE = "number", "date", "span of time", "stage"
_DAYS = {"h": 1 / 24, "d": 1, "w": 7, "m": 30.44, "y": 365.25}
_UNIT = r"(h|hrs?|hours?|d|days?|w|wks?|weeks?|m|mos?|months?|y|yrs?|years?)"
_AMOUNT = r"([+-]?\d+(?:[.,]\d+)?)"
_AMBIGUOUS_DATE = re.compile(r"(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d)( .*)?")
_FORMATS = {
    1: "%Y/%m/%d|%Y.%m.%d|%d %b %Y|%d %B %Y|%b %d %Y|%B %d %Y|%d %b %y|%Y %m %d",
    28: "%Y %m|%Y/%m|%m/%Y|%m %Y|%b %Y|%B %Y",
}
# Stages by their earliest and latest possible rank. A follow-up may come after a relapse.
STAGES = {
    (0, 0): "baseline diagnosis dx initial presentation pre pretreatment before primary",
    (1, 1): "remission post posttreatment after",
    (1, 3): "followup",
    (2, 2): "relapse recurrence progression",
}
# As numbers, 01.2024 would come before 11.2023, and 2023.11 before 2023.2.
_MONTH = re.compile(r"(0?[1-9]|1[0-2])[.,]((?:19|20)\d\d)|((?:19|20)\d\d)\.(0[1-9]|1[0-2])")
PLACE_IN_TIME = "place_in_time"  # a sample's column, where its time does not sort
_YEARS, _RECENT = range(1900, 2100), range(1990, 2040)
_NUMBERS_AS_DATES = [
    (r"\d\d?\.\d\d", "%m.%y"),
    *((r"\d{6}", form) for form in ("%d%m%y", "%m%d%y")),
    *((r"\d{7,8}", form) for form in ("%d%m%Y", "%m%d%Y")),
]


class Time(NamedTuple):
    """When a sample was taken. A month or a year is a range from `start` to `end`."""

    kind: str
    start: float
    end: float


def _instant(kind: str, value: float) -> Time:
    return Time(kind, value, value)


def _days(moment: datetime) -> float:
    return (moment.replace(tzinfo=None) - datetime.min) / timedelta(days=1)


def _date(text: str) -> Time | None:
    try:
        return _instant(_DATE, _days(datetime.fromisoformat(text)))
    except ValueError:
        spaced = " ".join(re.sub(r"(?<=\d)(st|nd|rd|th)\b|[-,]|\.(?= )", " ", text).split())
    for days, formats in _FORMATS.items():
        for form in formats.split("|"):
            try:
                start = _days(datetime.strptime(spaced, form))
            except ValueError:
                continue
            return Time(_DATE, start, start + days - 1)
    return None


def _time(text: str) -> Time | None:
    lower = text.casefold()
    if month := _MONTH.fullmatch(text):
        return _date(f"{month[2] or month[3]} {month[1] or month[4]}")
    if is_number(text):
        return _instant(_NUMBER, number(text))
    if span := re.fullmatch(rf"{_AMOUNT} ?{_UNIT}", lower):
        return _instant(_SPAN, number(span[1]) * _DAYS[span[2][0]])
    if span := re.fullmatch(rf"{_UNIT}[ _]?{_AMOUNT}", lower):
        return _instant(_SPAN, number(span[2]) * _DAYS[span[1][0]])
    if date := _date(text):
        return date
    if numbered := re.fullmatch(r"([^\W\d_][^\d]*?)[ _#]*(\d+)", lower):
        return _instant(f'number after "{numbered[1]}"', int(numbered[2]))
    word = re.sub(r"^at |[\W_]", "", lower)
    return next(
        (Time(_STAGE, *places) for places, words in STAGES.items() if word in words.split()), None
    )


def _comparable(time: Time, kinds: set[str]) -> Time:
    """Convert a time so that it compares with times of these `kinds`, where that is possible.

    Beside dates, a number may be a year. Beside spans, 0 and baseline are both a span of 0.
    """
    if time.kind == _NUMBER and _DATE in kinds and time.start in _YEARS:
        start = _days(datetime(int(time.start), 1, 1))
        return Time(_DATE, start, start + 364)
    is_start = time.kind in (_NUMBER, _STAGE) and time.start == 0
    return _instant(_SPAN, 0) if is_start and _SPAN in kinds else time


def _may_be_dates(texts: list[str]) -> bool:
    """Whether these are numbers such as 9.23 or 151223, which as dates would sort otherwise."""
    if not all(map(is_number, texts)):
        return False
    for pattern, form in _NUMBERS_AS_DATES:
        with suppress(ValueError):
            if all(re.fullmatch(pattern, text) for text in texts):
                dates = {text: datetime.strptime(text, form) for text in texts}
                is_recent = all(date.year in _RECENT for date in dates.values())
                if is_recent and sorted(texts, key=dates.__getitem__) != sorted(texts, key=number):
                    return True
    return False


def time_sort_keys(texts: Mapping[str, str]) -> dict[str, float] | str:
    """A sort key for each of one patient's samples, or else the reason that they do not sort."""
    if missing := [sample for sample, text in texts.items() if not text]:
        return f"there is no time for {first_few(missing)}"
    times = {sample: time for sample, text in texts.items() if (time := _time(text))}
    if unreadable := [f'"{text}"' for sample, text in texts.items() if sample not in times]:
        return f"{first_few(unreadable)} cannot be read as a number or a date"
    if _may_be_dates(list(texts.values())):
        return f'"{next(iter(texts.values()))}" may be a number or a date'
    kinds = {time.kind for time in times.values()}
    times = {sample: _comparable(time, kinds) for sample, time in times.items()}
    for a, b in ((a, b) for a in times for b in times):
        if times[a].kind != times[b].kind:
            return f'"{texts[a]}" is a {times[a].kind}, but "{texts[b]}" a {times[b].kind}'
        if times[a] != times[b] and times[a].start <= times[b].start <= times[a].end:
            return f'"{texts[b]}" may lie within "{texts[a]}", or on either side'
    return {sample: time.start for sample, time in times.items()}


def _iso_date(text: str, order: str) -> str | None:
    """A date in the form 2024-03-31, or None if there is no such day. Other times are unchanged."""
    parts = _AMBIGUOUS_DATE.fullmatch(text)
    if not parts:
        return text
    form = "%d %m" if order == DAY_FIRST else "%m %d"
    year = "%Y" if len(parts[4]) > len("24") else "%y"
    try:
        day = datetime.strptime(f"{parts[1]} {parts[3]} {parts[4]}", f"{form} {year}")
    except ValueError:
        return None
    return day.date().isoformat()


def _by_patient(metadata: SampleColumns, texts: Mapping[str, str]) -> dict[str, dict[str, str]]:
    """The samples' times by patient, for patients with several samples and at least one time."""
    patients: dict[str, dict[str, str]] = {}
    for sample, columns in metadata.items():
        patients.setdefault(columns.get("patient", ""), {})[sample] = texts.get(sample, "")
    return {
        name: times for name, times in patients.items() if len(times) > 1 and any(times.values())
    }


def _orders(metadata: SampleColumns, texts: Mapping[str, str]) -> list[list[str]]:
    orderings = map(time_sort_keys, _by_patient(metadata, texts).values())
    return [
        sorted(sort_keys, key=sort_keys.__getitem__)
        for sort_keys in orderings
        if isinstance(sort_keys, dict)
    ]


def _unambiguous_times(metadata: SampleColumns, dates: str | None) -> dict[str, str]:
    """Each sample's time, with day and month told apart."""
    typed = {sample: columns["time"] for sample, columns in metadata.items() if columns.get("time")}
    readings = []
    for order in [dates] if dates else [DAY_FIRST, MONTH_FIRST]:
        written = {sample: _iso_date(text, order) for sample, text in typed.items()}
        if all(written.values()):
            readings.append({sample: str(text) for sample, text in written.items()})
    if len(readings) > 1 and _orders(metadata, readings[0]) != _orders(metadata, readings[1]):
        text = next(typed[sample] for sample in typed if readings[0][sample] != readings[1][sample])
        choices = [
            Choice("If the day comes first", {"dates": DAY_FIRST}),
            Choice("If the month comes first", {"dates": MONTH_FIRST}),
        ]
        raise Question.of("column time", f'the day from the month, as in "{text}"', choices)
    return readings[0] if readings else typed


def settled_times(
    metadata: SampleColumns, dates: str | None, times: str | None
) -> tuple[dict[str, dict[str, str]], list[str]]:
    """Each sample's columns of time, and remarks. `times` says what to do if they do not sort."""
    texts, remarks = _unambiguous_times(metadata, dates), []
    columns = {sample: {"time": text} for sample, text in texts.items()}
    for patient, times_by_sample in _by_patient(metadata, texts).items():
        if not isinstance(reason := time_sort_keys(times_by_sample), str):
            continue
        whose, all_have_times = (
            f"the samples{f' of {patient}' if patient else ''}",
            all(times_by_sample.values()),
        )
        if all_have_times and times == LISTED:
            listed = list(dict.fromkeys(times_by_sample.values()))
            for sample, text in times_by_sample.items():
                columns[sample][PLACE_IN_TIME] = str(listed.index(text) + 1)
        elif all_have_times and patient and times is None:
            choices = [
                Choice("If they are listed in order of time", {"times": LISTED}),
                Choice("To leave them without an order", {"times": UNORDERED}),
            ]
            ambiguity = f"the order of {whose}, as {reason}"
            raise Question.of("column time", ambiguity, choices, "Or give each a date or a number.")
        else:
            remarks.append(f"Warning: {whose} are not put in order of time, as {reason}.")
    return columns, remarks


# --- Sample sheets

_STANDARD_COLUMNS = "sample path part control_path columns time sex patient group".split()


@dataclass(frozen=True)
class SheetRow:
    """A path to read. With a `sample`, all that it holds goes to that sample."""

    path: Path
    sample: str | None = None
    metadata: dict[str, str] = field(default_factory=dict)
    control: Path | None = None
    columns: dict[str, str] = field(default_factory=dict)  # as `read.columns`, for this path
    remarks: tuple[str, ...] = ()  # on the sheet that lists it
    part: str | None = None  # what a file of several samples calls this one, if not `sample`


def header_index(sheet: Sheet) -> int | None:
    for index, row in enumerate(sheet.rows[:HEAD]):
        if {"sample", "path"} <= {tidied(text).casefold() for text in row}:
            return index
    return None


class SheetRows(NamedTuple):
    where: str
    rows: dict[int, dict[str, str]]  # by line, and then by title; as they were typed
    remarks: tuple[str, ...]


def sheet_rows(path: Path, encoding: str | None = None) -> SheetRows:
    source = next(sources(path), None) if not path.is_dir() else None
    if isinstance(source, InputError):
        raise source
    for sheet in sheets_of(source, encoding) if isinstance(source, Source) else ():
        if not sheet.is_hidden and (header := header_index(sheet)) is not None:
            remarks = tuple(f"{sheet.where}: {remark}" for remark in sheet.remarks)
            return SheetRows(sheet.where, _rows_under(sheet, header), remarks)
    raise InputError(f'{path}: a sample sheet needs the columns "sample" and "path".')


def _rows_under(sheet: Sheet, header: int) -> dict[int, dict[str, str]]:
    rows = sheet.all_rows()
    titles = [tidied(text) for text in rows[header]]
    standard_titles = {normalised_name(title): title for title in _STANDARD_COLUMNS}
    if "sex" not in map(normalised_name, titles):
        standard_titles[normalised_name(next(filter(names.names_sex, titles), "sex"))] = "sex"
    titles = [standard_titles.get(normalised_name(title), title) for title in titles]
    if repeated := [title for title in titles if title and titles.count(title) > 1]:
        raise InputError(f"{sheet.where}, row {header + 1}: column {repeated[0]} is there twice.")
    by_line = {}
    for line, row in enumerate(rows[header + 1 :], header + 2):
        if not "".join(row).strip() or (row[0].startswith("#") and not "".join(row[1:]).strip()):
            continue
        if "".join(row[len(titles) :]).strip():
            raise InputError(
                f"{sheet.where}, row {line}: {len(row)} values, but the header names {len(titles)}."
            )
        by_line[line] = {title: text for title, text in zip(titles, row) if title}
    return by_line


def read_sheet(path: Path, encoding: str | None = None) -> list[SheetRow]:
    (where, rows, remarks), folder = sheet_rows(path, encoding), path.parent
    entries: list[SheetRow] = []
    known: dict[str, dict[str, str]] = {}
    seen: dict[tuple[str, Path, str], int] = {}
    warnings: dict[tuple[str, str], str] = {}
    for line, raw in rows.items():
        here, values = f"{where}, row {line}", {title: tidied(text) for title, text in raw.items()}
        for title in ("sample", "path"):
            if not values.get(title):
                raise InputError(f"{here}, column {title}: empty. Fill it in on every row.")
        sample = values.pop("sample")
        del values["path"]
        path = _path_in(folder, raw["path"])
        control = None
        if not is_missing(values.pop("control_path", "")):
            control = _path_in(folder, raw["control_path"])
        columns = columns_in(values.pop("columns", ""), here)
        part = values.get("part", "")
        if (first := seen.setdefault((sample, path.resolve(), part), line)) != line:
            raise InputError(f"{here}: repeats row {first}.")
        metadata = known.setdefault(sample, {})
        for title, value in values.items():
            if is_missing(value) or value in metadata.setdefault(title, value).split("; "):
                continue
            if title in ("group", "time", "sex") or names.is_named(title, "patient"):
                raise InputError(
                    f'{here}, column {title}: {sample} has "{metadata[title]}" above. Rows with one'
                    " name are pooled, so give each sample its own."
                )
            if not names.has_word(title, "field") and title != "part":
                warnings[sample, title] = (
                    f"Warning: the files of {sample} are pooled, though their {title} differs."
                )
            metadata[title] += f"; {value}"
        entries.append(SheetRow(path, sample, metadata, control, columns, part=part or None))
    if not entries:
        raise InputError(f"{where}: the sample sheet has no rows.")
    return [replace(entries[0], remarks=(*remarks, *warnings.values())), *entries[1:]]


def columns_in(text: str, here: str) -> dict[str, str]:
    """Parse a cell such as "green=MYC; red=CEP8"."""
    try:
        return columns_from(answer for answer in text.split(";") if not is_missing(answer.strip()))
    except ValueError as error:
        raise InputError(f"{here}, column columns: {error}.") from None


def _path_in(folder: Path, text: str) -> Path:
    """The path as typed if it exists, and else without padding and with Windows' slashes turned."""
    if (folder / text).exists():
        return folder / text
    return folder / tidied(text).replace("\\", "/")


# --- Metadata that a patient's samples share

Metadata = dict[str, dict[str, str]]  # by sample
_SEX_OF = dict.fromkeys("m h male man xy männlich homme".split(), MALE) | dict.fromkeys(
    "f w female woman xx weiblich femme".split(), FEMALE
)


def settled_metadata(as_typed: Metadata, options: ReadOptions) -> tuple[Metadata, list[str]]:
    """The metadata with one spelling for each patient and group and the times read; and remarks."""
    metadata, remarks = {sample: dict(columns) for sample, columns in as_typed.items()}, []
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
    times, time_remarks = settled_times(metadata, options.dates, options.times)
    metadata = {sample: columns | times.get(sample, {}) for sample, columns in metadata.items()}
    return metadata, [*dict.fromkeys(remarks), *time_remarks]


def with_one_sex(
    pooled: Callable[[str, str | None], Sample], metadata: Metadata, default: str | None
) -> list[Sample]:
    """One patient's samples, all read with the same sex. `pooled(name, sex)` builds each.

    A tumour may have lost its Y, so any slide that shows the sex tells it for the others.
    """
    stated = {sex_in(columns) for columns in metadata.values()} - {None}
    if len(stated) > 1:
        raise InputError(f"column sex: {first_few(list(metadata))} are one patient's, but differ.")
    sex = next(iter(stated), default)
    samples = [pooled(name, sex) for name in metadata]
    slide_sexes = {slide.sex for sample in samples for slide in sample.slides}
    if len(slide_sexes) > 1:
        sex = next(candidate for candidate in SEXES if candidate in slide_sexes)
        samples = [pooled(name, sex) for name in metadata]
    return samples


def sex_in(columns: Mapping[str, str]) -> str | None:
    """The sex that the columns state. A value such as "unknown" is None, so the counts decide."""
    return _SEX_OF.get(columns.get("sex", "").casefold())
