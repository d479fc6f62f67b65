"""Positions and fields: reading them, territories, wider intervals, and the map."""

import csv
import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import oncofish
from oncofish.clones.inference import infer_history
from oncofish.counts.positions import FieldEffect
from oncofish.counts.tallies import share_interval
from oncofish.findings.space import population_names, space_findings
from oncofish.formats.counts import sample_document, sample_from
from oncofish.formats.documents import json_text
from oncofish.spatial.layout import space_of
from oncofish.spatial.mixing import NEIGHBOURS, neighbours, neutral_scores
from tests import software
from tests.running import config_file, jobs, succeed

CLONES = np.array([(2, 2, 2), (3, 2, 1), (3, 4, 1)])
QUPATH = "Subcellular: Channel 2: Num spots estimated"
TABLES = {
    "plain": ("index,Field,X,Y,MYC", "{n},{f},{x},{y},{c}", ""),
    "Fiji": ("Cell,Field,XM,YM,Area,MYC", "{n},{f},{x},{y},40.5,{c}", ""),
    "scikit-image": ("label,fov,centroid-0,centroid-1,MYC", "{n},{f},{y},{x},{c}", ""),
    "QuPath": (
        f"Image,Object ID,Centroid X µm,Centroid Y µm,{QUPATH}",
        "{f},{n},{x},{y},{c}",
        "µm",
    ),
    "HALO": (
        "Image Location,Object Id,XMin,XMax,YMin,YMax,MYC Copies",
        "{f},{n},{left},{right},{y},{y},{c}",
        "",
    ),
    "CellProfiler": (
        "ImageNumber,ObjectNumber,Mean_MYC_Location_Center_X,Mean_MYC_Location_Center_Y,"
        "Location_Center_X,Location_Center_Y,Children_MYC_Count",
        "{f},{n},1.5,{n}.5,{x},{y},{c}",
        "",
    ),
}
ROWS = [
    {"n": n + 1, "f": 1 + n // 15, "x": 100.5 + 7 * n % 31, "y": 200.0 + 3 * n % 17, "c": 1 + n % 4}
    for n in range(30)
]


def table(path, header, row, rows=ROWS):
    lines = [row.format(**own, left=own["x"] - 4, right=own["x"] + 4) for own in rows]
    path.write_text("\n".join([header, *lines]), encoding="utf-8")
    return path


@pytest.mark.parametrize("kind", TABLES)
def test_each_export_gives_positions_fields_and_names(kind, tmp_path):
    header, row, unit = TABLES[kind]
    [read] = oncofish.read_samples(table(tmp_path / "t.csv", header, row))
    sample = stored(read)
    at = sample.positions
    assert (at.fields, at.unit) == (("1", "2"), unit)
    found = zip(at.names, at.field + 1, *at.xy.T, sample.counts.states[at.state, 0])
    assert list(found) == [(str(own["n"]), *list(own.values())[1:]) for own in ROWS]


def stored(sample):
    document = json.loads(json_text(sample_document(sample)))
    del document["format"]
    return sample_from(document)


def test_chromosomes_and_ignored_columns_are_no_positions(tmp_path):
    (tmp_path / "xy.csv").write_text("X,Y,MYC\n" + "1,1,2\n1,0,3\n2,1,2\n" * 9)
    assert oncofish.read_samples(tmp_path / "xy.csv")[0].positions is None
    path = table(tmp_path / "t.csv", *TABLES["plain"][:2])
    assert oncofish.read_samples(path, columns={"X": "ignore"})[0].positions is None


def test_a_nucleus_lies_amid_its_spots_and_keeps_its_place_when_files_are_joined(tmp_path):
    spots = [f"1,MYC,{n},{20 * n + d},{50 + n % 5 + d}" for n in range(1, 21) for d in (-1.5, 1.5)]
    (tmp_path / "spots.csv").write_text("\n".join(["File,Channel,Nucleus,x,y", *spots]))
    at = oncofish.read_samples(tmp_path / "spots.csv")[0].positions
    assert at.xy.tolist() == [[20 * n, 50 + n % 5] for n in range(1, 21)]
    (tmp_path / "case").mkdir()
    rows = [own | {"n": own["n"] ** 2} for own in ROWS]
    table(tmp_path / "case/a_green.csv", "Cell,MYC", "{n},{c}", rows[::-1])
    table(tmp_path / "case/a_red.csv", "Cell,X,Y,TP53", "{n},{x},{y},2", rows)
    [sample] = oncofish.read_samples(tmp_path / "case")
    at = sample.positions
    found = set(zip(at.xy[:, 0], sample.column("MYC")[at.state]))
    assert found == {(own["x"], own["c"]) for own in ROWS}


def test_neighbours_are_those_of_a_plain_search_within_each_field():
    rng = np.random.default_rng(0)
    xy, field = rng.random((90, 2)), np.repeat([0, 1, 2], [50, 36, 4])
    distances = np.where(field[:, None] == field, cdist(xy, xy), np.inf)
    nearest = np.argsort(distances, axis=1)[:, 1 : NEIGHBOURS + 1]
    plain = {(min(a, b), max(a, b)) for a in range(90) for b in nearest[a] if field[a] == field[b]}
    assert set(map(tuple, neighbours(xy, field, rng)[0].tolist())) == plain


@cache
def patchy():
    """Three clones, with a third of the nuclei dim."""
    rng = np.random.default_rng(0)
    kind, shine = rng.integers(3, size=900), np.where(rng.random(900) < 0.35, 0.4, 1)
    spots, field = software.clean_spots(CLONES[kind], rng, shine), np.arange(900) % 3
    history = infer_history(software.on_a_slide(spots, 0 * field, 0 * spots[:, :2]), rng, 20)
    return kind, shine, spots, field, history


def space(gathered, seed=0, field=None):
    (_, _, spots, fields, history), rng = patchy(), np.random.default_rng(seed)
    field = fields if field is None else field
    sample = software.on_a_slide(spots, field, software.placed(field, gathered, rng))
    return space_of(sample, history, population_names(history), rng)


def test_dim_patches_are_no_territories_and_planted_ones_are_found():
    kind, shine, *_ = patchy()
    mixed = [space(shine, seed).mixing for seed in range(10)]
    assert sum(own.has_territories for own in mixed) <= 1
    planted = space(kind)
    assert planted.mixing.has_territories and 50 < planted.mixing.distance < 400
    assert [finding.verdict for finding in space_findings(planted)] == ["territories", "alike"]


def test_dim_nuclei_are_assigned_otherwise_but_score_alike():
    rng = np.random.default_rng(0)
    is_dim = np.arange(40_000) % 2 == 0
    spots = software.clean_spots(CLONES[rng.integers(3, size=40_000)], rng, 1 - 0.6 * is_dim)
    sample = software.on_a_slide(spots, 0 * is_dim, 0 * spots[:, :2])
    members = np.eye(3)[cdist(sample.counts.states, CLONES).argmin(axis=1)]
    gaps = [
        np.abs(own[is_dim].mean(axis=0) - own[~is_dim].mean(axis=0)) / own.std(axis=0)
        for values in (members, neutral_scores(sample.counts, members))
        for own in [values[sample.positions.state]]
    ]
    assert gaps[0].max() > 0.5 and len(gaps[1]) == 3 and gaps[1].max() < 0.04


def test_fields_that_differ_are_no_territories_and_dim_fields_do_not_differ():
    kind, shine, *_ = patchy()
    by_clone = space(0 * kind, field=np.where(np.arange(900) % 2, kind, np.arange(900) % 3))
    assert by_clone.differences.is_real and not by_clone.mixing.has_territories
    assert "More fields would help" in space_findings(by_clone)[1].remarks[-1]
    assert not space(0 * kind, field=(shine < 1) * 1).differences.is_real
    assert space_findings(space(0 * kind, field=0 * kind))[1].verdict is None


def test_one_probe_cannot_tell_a_loss_from_a_dim_patch():
    counts = oncofish.CountTable.tally(["TP53"], [[0], [1], [2]], [5, 100, 100])
    assert neutral_scores(counts, np.array([[1, 0], [1, 0], [0, 1.0]])).shape == (3, 0)


@pytest.mark.parametrize("concentration", [5, 30, 10_000])
def test_widened_intervals_cover_the_share_whether_or_not_fields_differ(concentration):
    rng, covered = np.random.default_rng(0), []
    for _ in range(1200):
        shares = np.array([0.7, 0.3])
        field, kind = software.by_field(shares, rng.integers(4, 12), concentration, rng)
        sample = software.on_a_slide(kind[:, None], field, np.zeros((len(kind), 2)), ["g"])
        effect = FieldEffect.of(sample.positions, np.array([[0, 1.0]]))
        low, high = effect.widened(0, kind.mean(), share_interval(kind.sum(), len(kind)))
        covered.append(low <= 0.3 <= high)
    assert 0.85 < np.mean(covered) < 0.95


def test_the_clones_and_a_patients_shifts_allow_for_fields():
    rng = np.random.default_rng(0)

    def patient(is_placed):
        samples = []
        for name, by_field in {"a": [10, 80, 25, 65], "b": [95, 25, 80, 30]}.items():
            kind = np.concatenate([1 + (np.arange(100) < n) for n in by_field])
            field = np.arange(400) // 100 * is_placed
            spots = software.clean_spots(CLONES[kind], rng)
            samples.append(replace(software.on_a_slide(spots, field, 0 * spots[:, :2]), name=name))
        alone = infer_history(samples[0], rng, 20)
        joint = oncofish.patient_history(samples, rng, 20)
        views = alone, joint.samples[0].history
        widths = [np.ptp(max(own.living, key=lambda c: c.share).interval) for own in views]
        return widths, max(shift.support for shift in joint.shifts)

    (narrow, sure), (wide, unsure) = patient(False), patient(True)
    assert max(narrow) < 0.15 and min(wide) > 0.4 and unsure < 0.8 < sure


@pytest.mark.slow
def test_a_noisy_slide_gets_a_map_and_no_tree_and_a_plain_sample_gets_no_map(tmp_path):
    rng = np.random.default_rng(0)
    is_amplified = software.amplifications(600, 1, rng)
    spots = software.noisy_spots(is_amplified, rng).astype(object)
    spots[5, 0], field = "", np.arange(600) // 200
    xy = software.placed(field, is_amplified[:, 0], rng).astype(object)
    xy[7] = ""
    rows = [",".join(map(str, [f"=n{n}", *xy[n], *spots[n]])) for n in range(600)]
    for number in range(3):
        lines = ["Cell,X,Y,EGFR,PDGFRA,CDK4", *rows[200 * number : 200 * number + 200]]
        (tmp_path / f"{number}.csv").write_text("\n".join(lines))
    (tmp_path / "plain.csv").write_text("EGFR,PDGFRA,CDK4\n" + "2,2,2\n3,2,1\n" * 40)
    (tmp_path / "s.csv").write_text("sample,path\nT,0.csv\nT,1.csv\nT,2.csv\nplain,plain.csv\n")
    words = (
        "oncofish",
        "run",
        "--samples",
        "s.csv",
        "-o",
        "out",
        "--configfile",
        config_file(tmp_path),
    )
    succeed(*words, cwd=tmp_path)
    out = tmp_path / "out"
    assert json.loads((out / "samples/T/space.json").read_text())["mixing"]["p"] < 0.01
    assert not [*out.glob("samples/plain/space.json"), *out.glob("samples/plain/figures/map.*")]
    nuclei = list(csv.DictReader((out / "samples/T/nuclei.tsv").open(), delimiter="\t"))
    assert [own["nucleus"] for own in nuclei] == [f"'=n{n}" for n in range(600)]
    assert (nuclei[5]["clone"], nuclei[7]["x"], nuclei[599]["field"]) == ("left out", "", "2.csv")
    assert all("EGFR" in own["has"] for own in nuclei if int(own["EGFR"] or 0) > 9)
    report = (out / "report.html").read_text()
    assert [report.count(f'<figure class="{own}"') for own in ("map", "distance")] == [1, 1]
    noisy, plain = csv.DictReader((out / "cohort/features.tsv").open(), delimiter="\t")
    assert (noisy["has_territories"], noisy["PDGFRA loss"], plain["has_territories"]) == (
        "1.0",
        "",
        "",
    )
    assert not jobs(succeed(*words, "--", "-n", cwd=tmp_path))
