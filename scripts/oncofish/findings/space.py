"""Findings on where a sample's populations lie: territories, and differences between fields."""

from dataclasses import replace

from oncofish.clones.history import History
from oncofish.findings.amplified import amplified_in
from oncofish.findings.finding import Certainty, Finding, Kind
from oncofish.findings.naming import describe_in_short
from oncofish.spatial.layout import Space
from oncofish.spatial.mixing import LEVEL, SpatialMixing
from oncofish.words import percent

TERRITORIES, MIXED, DIFFER, ALIKE = "territories", "mixed", "differ", "alike"
# From this design effect, fields add more to an interval than nuclei do.
_MOSTLY_FIELDS = 2
_STRENGTHS = {"strong": 0.5, "moderate": 0.2, "weak": 0.0}
_FEW_PAIRS = 400


def population_names(history: History) -> dict[str, str]:
    """Name each population by its changes, not its number, which differs in a patient's clones."""
    words = describe_in_short if history.resolved else amplified_in
    return {clone.name: words(history, clone) for clone in [history.clones[0], *history.living]}


def space_findings(whole: Space) -> list[Finding]:
    slides: list[Space] = [whole, *whole.other_slides]
    return [
        replace(finding, slide=space.probes if whole.other_slides else ())
        for space in slides
        for finding in _of_slide(space)
    ]


def _of_slide(space: Space) -> list[Finding]:
    if space.is_uniform:
        statement = "The map shows one population, so there are no territories to look for"
        return [Finding(Kind.TERRITORIES, statement)]
    return [_mixing(space), _fields(space)]


def _p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def _rounded(number: float) -> str:
    return f"{float(f'{number:.2g}'):,g}"


def _territory_size(mixing: SpatialMixing, unit: str) -> str:
    if mixing.distance is None:
        return "They reach across a whole field."
    sentence = f"That likeness halves over about {_rounded(mixing.distance)} {unit or 'units'}"
    if not mixing.spacing:
        return f"{sentence}."
    return f"{sentence}, or {mixing.distance / mixing.spacing:.0f} nuclei."


def _mixing(space: Space) -> Finding:
    mixing = space.mixing
    remarks = [
        f"Within a field, {percent(mixing.alike)} of neighbours are of one population, against"
        f" {percent(mixing.by_chance)} by chance."
    ]
    statement, verdict = "Whether the populations form territories cannot be told", None
    if mixing.has_territories:
        strength = next(word for word, low in _STRENGTHS.items() if mixing.strength >= low)
        statement = f"The populations form {strength} territories ({_p_text(mixing.p)})"
        verdict = TERRITORIES
        remarks.append(_territory_size(mixing, space.unit))
        if strength == "weak":
            remarks.append("A single probe that shows unevenly could also bring about so little.")
    elif mixing.looks_patchy:
        remarks.append("Poorer hybridisation in some patches could do that too.")
    elif mixing.pairs < _FEW_PAIRS:
        remarks = ["Too few nuclei have neighbours."]
    else:
        statement, verdict = "The populations look mixed within each field", MIXED
    return Finding(
        Kind.TERRITORIES,
        statement,
        None if verdict else Certainty.UNTOLD,
        remarks=tuple(remarks),
        is_main=verdict == TERRITORIES,
        verdict=verdict,
    )


def _fields(space: Space) -> Finding:
    differences, fields = space.differences, len(space.fields)
    if differences is None:
        statement = "All nuclei are of one field, so the intervals are of that field"
        remark = "Only more fields can show whether the rest of the tumour is like it."
        return Finding(Kind.FIELDS, statement, remarks=(remark,))
    remarks = [
        f"From {percent(differences.lowest)} to {percent(differences.highest)} of their nuclei have"
        f" {differences.trait}."
    ]
    verdict: str | None
    if differences.is_real:
        statement, verdict = f"The {fields:,} fields differ ({_p_text(differences.p)})", DIFFER
    elif differences.p_as_assigned <= LEVEL:
        statement, verdict = f"Whether the {fields:,} fields differ cannot be told", None
        remarks.append("Poorer hybridisation in some fields could do that too.")
    else:
        statement, verdict = f"The {fields:,} fields differ no more than chance explains", ALIKE
    if differences.design_effect < _MOSTLY_FIELDS:
        remarks.append("More nuclei would narrow the intervals, from these fields or others.")
    else:
        nuclei = sum(field.nuclei for field in space.fields)
        remarks.append(
            f"The {nuclei:,} nuclei weigh as about {_rounded(nuclei / differences.design_effect)}"
            " independent ones, and the intervals allow for that. More fields would help; more"
            " nuclei in the same fields hardly would."
        )
    certainty = None if verdict else Certainty.UNTOLD
    return Finding(Kind.FIELDS, statement, certainty, remarks=tuple(remarks), verdict=verdict)
