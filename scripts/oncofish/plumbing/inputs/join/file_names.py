"""What the name of a file, a folder or a sheet suggests of its sample."""

import re
from collections.abc import Sequence

from oncofish.method.counts.genes import probe_key
from oncofish.plumbing.inputs import names
from oncofish.plumbing.inputs.join.times import STAGES

_FIELD = re.compile(r"(?i)(?<![a-z0-9])(field|fov|image|img|tile)[ _-]?\d+(?![a-z0-9])")
_TIME = re.compile(
    r"(?i)(?<![a-z0-9])(\d{4}-\d\d-\d\d|(?:day|week|month|year)[ _-]?\d+|"
    + "|".join(word for stage in STAGES.values() for word in stage.split() if word != "primary")
    + r")(?![a-z0-9])"
)
_WORD = re.compile(r"[^\W_]+")


def names_a_field(name: str) -> bool:
    """As "Field 2", "F2" and "reader B" do, for a sheet or a folder."""
    return names.has_word(name, "field") or re.fullmatch(r"(?i)f\d\d?", name) is not None


def is_default_sheet(name: str) -> bool:
    return re.fullmatch(r"(?i)(sheet|tabelle|feuil(le)?|hoja|foglio|blad) ?\d+", name) is not None


def names_a_stage(name: str) -> bool:
    """As "before", "day 30" and "DCIS" do, which any patient may have."""
    return _TIME.fullmatch(name) is not None or names.is_word(name, "lesion")


def is_control(stem: str) -> bool:
    return any(names.is_word(word, "control") for word in _WORD.findall(stem))


def _trimmed(text: str) -> str:
    return re.sub(r"([ _-])[ _-]+", r"\1", text).strip(" _-")


def suggested(stem: str, probes: Sequence[str] = ()) -> dict[str, str]:
    """For a user to confirm. Files that differ only in a field or in `probes` get one sample."""
    keys = set(map(probe_key, probes))

    def unless_aside(word: re.Match[str]) -> str:
        is_probe = len(word[0]) > 2 and probe_key(word[0]) in keys
        return "" if is_probe or names.is_word(word[0], "control") else word[0]

    sample = _trimmed(_WORD.sub(unless_aside, _FIELD.sub("", stem))) or stem
    time = _TIME.search(sample)
    group = next((word for word in _WORD.findall(sample) if names.is_word(word, "lesion")), "")
    rest = _WORD.sub(lambda word: "" if word[0] == group else word[0], _TIME.sub("", sample))
    return {
        "sample": sample,
        "patient": _trimmed(rest) if time or group else "",
        "time": re.sub("[_]", " ", time[0]) if time else "",
        "group": group,
    }
