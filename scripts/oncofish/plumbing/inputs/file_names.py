"""What a file's name suggests of its sample. Nothing is read by it; a user confirms it first."""

import re
from collections.abc import Sequence

from oncofish.method.counts.genes import probe_key
from oncofish.plumbing.inputs import names
from oncofish.plumbing.inputs.times import STAGES

_FIELD = re.compile(r"(?i)(?<![a-z0-9])(field|fov|image|img|tile)[ _-]?\d+(?![a-z0-9])")
_TIME = re.compile(
    r"(?i)(?<![a-z0-9])(\d{4}-\d\d-\d\d|(?:day|week|month|year)[ _-]?\d+|"
    + "|".join(word for stage in STAGES for word in stage.split() if word != "primary")
    + r")(?![a-z0-9])"
)
_WORD = re.compile(r"[^\W_]+")


def is_control(stem: str) -> bool:
    return any(names.is_word(word, "control") for word in _WORD.findall(stem))


def _trimmed(text: str) -> str:
    return re.sub(r"([ _-])[ _-]+", r"\1", text).strip(" _-")


def suggested(stem: str, probes: Sequence[str] = ()) -> dict[str, str]:
    """Files that differ only in a field's number, or in their `probes`, get one sample."""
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
