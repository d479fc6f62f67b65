"""What a column's name says about it."""

import re

from oncofish.counts.genes import (
    COPY_WORDS,
    chromosome_of,
    is_centromere,
    is_ploidy,
    known_gene,
    plain,
)


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


SAMPLE = _set("sample specimen tumour tumor biopsy lesion")
PATIENT = _set("patient case subject individual donor")
CELLS = _set(
    "cells count counts n ncells numcells nuclei nnuclei freq frequency numberofcells cellcount"
    " cellcounts numberofnuclei nucleuscount nucleicount noofcells nocells #cells #nuclei"
    " occurrences multiplicity patterncount countofcells totalcells anzahl zellen effectif"
    " #ofcells #ofnuclei noofnuclei cells(n) nuclei(n) cellscounted"
)
PROBE = _set("probe probes gene genes marker locus target variable channel colour color")
COPIES = _set(
    "copies copy copynumber cn count counts spots spotcount signals signal signalcount dots foci"
    " value n ncopies nspots"
)
NUCLEUS = _set(
    "cell nucleus nuclei nuc object id index no nr number label roi # zelle zellnr kern noyau"
    " cellule"
)
PLACE = _set(
    "field fov image img slide tile well frame region section core block spot file champ bild"
)

_COLOURS = _set(
    "red green blue aqua orange gold yellow cyan magenta fitc tritc cy3 cy5 texasred farred"
    " spectrumgreen spectrumorange spectrumaqua spectrumgold spectrumred"
)
_MEASUREMENTS = _set(
    "area size volume perimeter diameter radius width height length intensity intden brightness"
    " mean average avg median sd std min max sum total ratio percent pct score quality confidence"
    " centroid center centre pos position coord coordinate location distance angle axis depth"
    " circularity roundness eccentricity solidity px pixel pixels um µm μm dapi focus exposure"
    " threshold background status class ihc xm ym xpos ypos posx posy bbox feret"
    " parent metadata overlap"
)
_BOOKKEEPING = (
    SAMPLE | PATIENT | NUCLEUS | PLACE
    | _set(
        "idx num serial row col column pattern state clone cluster group type z slice plane age sex"
        " year date day time grade stage batch run replicate observer scorer reader operator flag"
        " qc ok valid include included exclude excluded note notes comment comments remark unnamed"
        " name barcode accession mrn cellid objectid nucleusid imageid fieldid sampleid patientid"
    )
)  # fmt: skip


def words(name: str) -> list[str]:
    """ "AreaShape_Center X" is area, shape, center, x."""
    return re.findall(r"[^\W_]+|#", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def is_named(name: str, kind: frozenset[str]) -> bool:
    """Whether the name is one of these words, alone or as in "Sample ID"."""
    bare = plain(name)
    return bare in kind or re.sub(r"(id|name|number|no|nr|code|index|#)$", "", bare) in kind


def is_probe(name: str) -> bool:
    """Whether the whole name is that of a gene, a locus, a centromere, a colour or ploidy."""
    return bool(
        known_gene(name) or chromosome_of(name) or is_ploidy(name) or plain(name) in _COLOURS
    )


def mentions_probe(name: str) -> bool:
    return is_probe(name) or any(is_probe(w) or w in COPY_WORDS for w in words(name))


def why_no_probe(name: str) -> str | None:
    """A reason, if the name alone shows that the column holds no spot counts."""
    found = {re.sub(r"(?<=\D\D)\d+$", "", word) for word in words(name)}
    if found & _MEASUREMENTS or "%" in name:
        return "a measurement"
    if "/" in name and is_centromere(name.rpartition("/")[2]):
        return "a ratio"
    if found & _BOOKKEEPING and not mentions_probe(name):
        return "an identifier or a label"
    return None
