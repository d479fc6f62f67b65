"""Where a sample's populations lie, in plain sentences."""

from oncofish.beyond.clones.history import History
from oncofish.beyond.space.layout import Space
from oncofish.beyond.space.mixing import LEVEL, Mixing
from oncofish.plumbing.report.amplified import amplified_in
from oncofish.plumbing.report.clones import in_short
from oncofish.words import listed, percent

# From this design effect, fields add more to an interval than nuclei do.
_MOSTLY_FIELDS = 2
_STRENGTHS = {"strong": 0.5, "moderate": 0.2, "weak": 0.0}
_ONE_PROBE = " A single probe that shows unevenly could also bring about so little."
_FEW_PAIRS = 400
_NOT_TOLD = "Poorer hybridisation in some {} could do that too, so {} cannot be told."


def population_names(history: History) -> dict[str, str]:
    """By what they have. Their numbers are left out, as a patient's clones have other ones."""
    words = in_short if history.resolved else amplified_in
    return {clone.name: words(history, clone) for clone in [history.clones[0], *history.living]}


def space_sentences(whole: Space) -> list[str]:
    slides = whole, *whole.other_slides
    return [
        f"Slide of {listed(space.probes)}: {sentence}" if whole.other_slides else sentence
        for space in slides
        for sentence in _slide_sentences(space)
    ]


def _slide_sentences(space: Space) -> list[str]:
    if space.is_uniform:
        return ["The map shows one population, so there are no territories to look for."]
    return [_mixing(space), _fields(space)]


def _p(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def _rounded(number: float) -> str:
    return f"{float(f'{number:.2g}'):,g}"


def _reach(mixing: Mixing, unit: str) -> str:
    if mixing.distance is None:
        return "They reach across a whole field."
    sentence = f"That likeness halves over about {_rounded(mixing.distance)} {unit or 'units'}"
    if not mixing.spacing:
        return f"{sentence}."
    return f"{sentence}, or {mixing.distance / mixing.spacing:.0f} nuclei."


def _mixing(space: Space) -> str:
    mixing = space.mixing
    likeness = (
        f"{percent(mixing.alike)} of neighbours are of one population, against"
        f" {percent(mixing.by_chance)} by chance"
    )
    if mixing.has_territories:
        strength = next(word for word, low in _STRENGTHS.items() if mixing.strength >= low)
        doubt = _ONE_PROBE if strength == "weak" else ""
        return (
            f"The populations form {strength} territories ({_p(mixing.p)}): within a field,"
            f" {likeness}. {_reach(mixing, space.unit)}{doubt}"
        )
    if mixing.looks_patchy:
        return f"Within a field, {likeness}. {_NOT_TOLD.format('patches', 'territories')}"
    if mixing.pairs < _FEW_PAIRS:
        return "Too few nuclei have neighbours to tell whether the populations form territories."
    return f"The populations look mixed within each field: {likeness}."


def _fields(space: Space) -> str:
    found, fields = space.differences, len(space.fields)
    if found is None:
        return (
            "All nuclei are of one field, so the intervals are of that field. Only more fields can"
            " show whether the rest of the tumour is like it."
        )
    span = f"from {percent(found.lowest)} to {percent(found.highest)} of nuclei have {found.trait}"
    if found.is_real:
        verdict = f"The {fields:,} fields differ ({_p(found.p)}): {span}."
    elif found.p_as_assigned <= LEVEL:
        verdict = (
            f"Over the {fields:,} fields, {span}. {_NOT_TOLD.format('fields', 'a real difference')}"
        )
    else:
        verdict = f"The {fields:,} fields differ by no more than chance could explain: {span}."
    if found.design_effect < _MOSTLY_FIELDS:
        return f"{verdict} More nuclei would narrow the intervals, from these fields or others."
    nuclei = sum(field.nuclei for field in space.fields)
    return (
        f"{verdict} The {nuclei:,} nuclei weigh as about {_rounded(nuclei / found.design_effect)}"
        " independent ones, and the intervals allow for that. More fields would help; more nuclei"
        " in the same fields hardly would."
    )
