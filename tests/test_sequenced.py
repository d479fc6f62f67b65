"""Reading sequenced cells at genes, and what is then said of them."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import oncofish
from oncofish.cli.main import main
from oncofish.counts.genes import gene_places
from oncofish.counts.sequenced import MEGABASE
from oncofish.errors import InputError
from oncofish.inputs import limits
from tests import forms
from tests.running import config_file, jobs, succeed
from tests.sequenced import LAYOUTS, ginkgo, signals, simulated_cells, written

GENES = ["MYC", "p53", "RB1", "8p12"]
FEW = {"one": (3, {("17", 0): 1}), "two": (2, {("8", 60): 7, ("13", 0): 0})}


def rows_of(path, genes=GENES, genome="hg19", **options):
    [sample] = oncofish.read_samples(path, genes, genome=genome, **options)
    return dict(zip(map(tuple, sample.counts.states.tolist()), sample.counts.cells.tolist()))


def refusal(path, **options):
    with pytest.raises(InputError) as raised:
        rows_of(path, **options)
    return str(raised.value)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_copies_at_the_genes(layout, tmp_path):
    path = written(simulated_cells(FEW, private=0), tmp_path, layout)
    assert rows_of(path) == {(2, 1, 2, 2): 3, (7, 2, 0, 2): 2}
    assert re.search("--genome .* --genes", refusal(path, genome=None))
    assert "--genes" in refusal(path, genes=[])
    assert "would fit hg19" in refusal(path, genome="hg38")


@pytest.mark.parametrize("layout", ["named bins.csv.gz", "signals.csv", "medicc2.tsv"])
def test_a_gene_has_the_copies_of_a_plain_search_through_the_bins(layout, tmp_path):
    rng, cells = np.random.default_rng(1), simulated_cells({"c": (12, {})}, size=MEGABASE)
    kept = rng.random(len(cells.starts)) < 0.7
    bins = {key: getattr(cells, key)[kept] for key in ("chromosomes", "starts", "ends")}
    cells = replace(cells, **bins, copies=rng.choice([1, 2, 2, 2, 3, 12], (kept.sum(), 12)))
    read = oncofish.read_sequenced(written(cells, tmp_path, layout), "hg19")
    genes = [own for own in gene_places("hg19").values() if own.chromosome == "5"][::9]
    for gene in genes if layout != "medicc2.tsv" else ():
        distances = [
            max(start - gene.middle, gene.middle - end + 1, 0) if chromosome == 4 else np.inf
            for chromosome, start, end in zip(*bins.values())
        ]
        expected = (
            cells.copies[np.argmin(distances)] if min(distances) <= 2 * MEGABASE else [-1] * 12
        )
        assert list(read.copies_at(gene)) == list(expected)
    inside = [gene for gene in genes if 0 in cells.bins_near(gene)[1]]
    assert all((read.copies_at(gene) == cells.copies_at(gene)).all() for gene in inside)


def test_the_other_build_is_noticed_both_ways(tmp_path):
    path = written(simulated_cells(FEW, size=MEGABASE // 2, build="hg38"), tmp_path)
    assert sum(rows_of(path, genome="hg38").values()) == 5
    assert "contradict --genome hg19" in refusal(path)


def test_a_gene_in_a_gap_is_named_and_one_beside_a_bin_gets_a_remark(tmp_path):
    table, path = ginkgo(simulated_cells(FEW, private=0)), tmp_path / "gap.csv"
    table.query("CHR != 'chr8' or END <= 124e6 or START > 134e6").to_csv(path, index=False)
    assert "MYC (8q24.21) lies in a gap" in refusal(path)
    table.query("CHR != 'chr8' or END <= 128e6 or START > 134e6").to_csv(path, index=False)
    [sample] = oncofish.read_samples(path, ["MYC"], genome="hg19")
    assert "MYC is read from the nearest bin, 0.75 Mb from its middle." in sample.remarks


def test_a_cell_without_a_value_is_counted_as_left_out(tmp_path):
    table = ginkgo(simulated_cells(FEW, private=0)).astype(object)
    table.loc[table.CHR == "chr17", "one-0"] = "NA"
    table.to_csv(tmp_path / "na.csv", index=False)
    [sample] = oncofish.read_samples(tmp_path / "na.csv", GENES, genome="hg19")
    assert sample.quality == {"read": 5, "used": 4, "left out: an empty count": 1}


def test_names_stay_text_and_no_column_is_dropped_without_a_word(tmp_path):
    cells = replace(simulated_cells(FEW, private=0), names=("7", "007", "7.0", "1e1", "10"))
    assert (
        oncofish.read_sequenced(written(cells, tmp_path, "signals.csv"), "hg19").names
        == cells.names
    )
    table, path = ginkgo(cells), tmp_path / "t.csv"
    table.assign(**{"": ""})[["10", *table.columns[:-1], ""]].to_csv(path, index=False)
    [sample] = oncofish.read_samples(path, GENES, genome="hg19")
    assert sample.nuclei == 4 and "Taken as describing the bins: 10." in sample.remarks


def _changed(change):
    def table(cells):
        whole = ginkgo(cells)
        return whole.assign(**{name: change(whole[name]) for name in cells.names})

    return table


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (_changed(lambda copies: copies / 2), "looks like a ratio"),
        (_changed(lambda copies: np.log2(copies + 1) - 2), "looks like a ratio"),
        (_changed(lambda copies: np.random.default_rng(0).poisson(20 * copies)), "read counts"),
        (_changed(lambda copies: np.random.default_rng(0).poisson(3 * copies)), "read counts"),
        (_changed(lambda copies: 7000 * copies), "a read count"),
        (lambda cells: signals(cells).drop(columns="state"), "looks like a ratio"),
        (lambda cells: signals(cells).rename(columns={"state": "reads", "copy": "gc"}), "Ratios"),
        (lambda cells: signals(cells).iloc[[0, 1, 1]].assign(state=[2, 2, 3]), "twice"),
        (lambda cells: ginkgo(cells).iloc[[0, 1, 1]], "overlap"),
        (lambda cells: ginkgo(cells).rename(columns={"one-1": "one-0"}), "2 times"),
        (lambda cells: ginkgo(cells).assign(START="early"), "row 2: .* no stretch"),
    ],
)
def test_what_is_no_table_of_copies_is_refused(table, words, tmp_path):
    table(simulated_cells(FEW)).to_csv(tmp_path / "t.csv", index=False)
    assert re.search(words, refusal(tmp_path / "t.csv"))


TRUE_ROWS = {(2, 1, 2, 2): 3, (7, 2, 0, 2): 2}


def test_codes_and_shifted_states_are_asked_about_warned_of_or_converted(tmp_path, cli):
    cells, path = simulated_cells(FEW, private=0), tmp_path / "t.csv"
    words = "read", path, "--genome", "hg19", "--genes", "MYC,p53"
    _changed(lambda copies: np.sign(copies - 2) + 1)(cells).to_csv(path, index=False)
    assert "loss, neutral and gain: --neutral 1" in refusal(path)
    assert cli(*words, "--neutral", 1)[1] == "MYC\tp53\tcells\n2\t1\t3\n3\t2\t2\n"
    _changed(lambda copies: copies + 1)(cells).to_csv(path, index=False)
    assert "add --neutral 3" in cli(*words)[2]
    assert cli(*words, "--neutral", 3)[1] == "MYC\tp53\tcells\n2\t1\t3\n7\t2\t2\n"
    long = signals(cells)
    ratios = np.log2(long.state.clip(0.1) / 2)
    for state in (long.state, long.state + 1):
        long.assign(state=state, copy=ratios).to_csv(path, index=False)
        assert rows_of(path) == TRUE_ROWS


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.assign(blacklist=0),
        lambda table: table.assign(centromeric=table.index % 2),
        lambda table: table.assign(root=2, ancestor_1=2, Node3=2),
        lambda table: table.assign(consensus=2, median=2),
    ],
)
def test_what_is_no_cell_is_passed_over_and_named(change, tmp_path):
    table = change(ginkgo(simulated_cells(FEW, private=0)))
    (path := tmp_path / "t.csv").write_text(f"Copies of P1\n{table.to_csv(index=False)}")
    [sample] = oncofish.read_samples(path, GENES, genome="hg19")
    assert rows_of(path) == TRUE_ROWS and table.columns[-1] in " ".join(sample.remarks)


def test_a_long_tables_own_labels_part_its_cells_and_bulk_samples_are_asked_about(tmp_path):
    long, path = signals(simulated_cells(FEW, private=0)), tmp_path / "t.csv"
    patient, number = long.cell_id.str[:3], long.cell_id.str[4:]
    long.assign(patient=patient, cell_id=number).to_csv(path, index=False)
    samples = oncofish.read_samples(path, GENES, genome="hg19")
    assert {sample.name: sample.nuclei for sample in samples} == {"one": 3, "two": 2}
    long.rename(columns={"cell_id": "single_cell"}).to_csv(path, index=False)
    assert rows_of(path) == TRUE_ROWS
    long.assign(purity=0.6).to_csv(path, index=False)
    assert "or bulk samples" in refusal(path)


@pytest.mark.parametrize(("title", "values"), [("MRN", (88123, 7745)), ("Ref", ("S-118", "S-119"))])
def test_a_long_table_of_two_records_is_asked_about(title, values, tmp_path):
    long, path = signals(simulated_cells(FEW, private=0)), tmp_path / "t.csv"
    pd.concat([long.assign(**{title: value}) for value in values]).to_csv(path, index=False)
    assert f"--column {title}=sample" in refusal(path)
    for role, nuclei in (("sample", [5, 5]), ("field", [10])):
        samples = oncofish.read_samples(path, GENES, {title: role}, genome="hg19")
        assert [sample.nuclei for sample in samples] == nuclei


def test_a_total_outranks_a_state_and_shallow_read_counts_are_refused(tmp_path):
    cells, path = simulated_cells(FEW, private=0), tmp_path / "t.csv"
    long = signals(cells)
    long.assign(state=long.state.clip(upper=3), total_cn=long.state).to_csv(path, index=False)
    assert rows_of(path) == TRUE_ROWS
    reads = _changed(lambda copies: np.random.default_rng(0).poisson(2 * copies))
    reads(cells).to_csv(path, index=False)
    assert "look like read counts" in refusal(path)


def test_read_counts_at_a_few_genes_are_no_spots(tmp_path):
    reads = np.random.default_rng(0).poisson(50, (6, 30))
    (tmp_path / "t.csv").write_text(forms.text([f"g{n}", *row] for n, row in enumerate(reads)))
    assert "look like read counts" in refusal(tmp_path / "t.csv", genome=None, genes=[])


def test_a_cut_file_an_unknown_gene_and_too_many_values_are_refused(tmp_path, monkeypatch):
    path = written(simulated_cells(), tmp_path)
    assert 'Did you mean "MYC' in refusal(path, genes=["MYCC"])
    assert "centromere" in refusal(path, genes=["CEP17"])
    path.write_bytes(path.read_bytes()[:-20])
    assert "but the header names 133" in refusal(path)
    monkeypatch.setattr(limits, "SEQUENCED_VALUES", 1000)
    assert "over the limit of 1,000 cells by bins" in refusal(path)


def test_cells_are_parted_by_their_names_or_by_a_table(tmp_path):
    path = written(simulated_cells({"L1-P2": (3, {}), "L2-P10": (2, {}), "odd": (1, {})}), tmp_path)

    def sizes(**how):
        samples = oncofish.read_samples(path, GENES, genome="hg19", **how)
        assert "Left out 1 of 6 cells, which are of no sample." in samples[0].remarks
        return {sample.name: sample.nuclei for sample in samples}

    assert sizes(cell_pattern=r"P\d+") == {"P2": 3, "P10": 2}
    assert sizes(cell_pattern=r"P(?P<time>\d+)") == {"ginkgo_2": 3, "ginkgo_10": 2}
    (tmp_path / "libraries.csv").write_text(
        "Our libraries\n\nlibrary,sample,passage\nL1,early,X2\nL2,late,X10\n"
    )
    assert sizes(cell_table=tmp_path / "libraries.csv") == {"early": 3, "late": 2}
    (tmp_path / "other.csv").write_text("cell,sample\nnone,a\n")
    assert "no column has the cells' names" in refusal(path, cell_table=tmp_path / "other.csv")


def test_cells_at_twice_their_ploidy_are_no_clone_and_the_words_fit(tmp_path, capsys):
    cells = simulated_cells()
    cells.copies[:, ::12] *= 2
    words = [written(cells, tmp_path), "--genome", "hg19", "--genes", "MYC,TP53,RB1,EGFR,PTEN,APC"]
    assert main(["clones", *map(str, words), "-o", str(tmp_path / "c.json")]) == 0
    result = json.loads((tmp_path / "c.json").read_text())
    states = {tuple(node["state"][:3]) for node in result["nodes"] if node["share"] > 0.02}
    assert states == {(2, 1, 2), (4, 1, 2), (4, 1, 1)} and result["doubling"]["support"] < 0.5
    said = capsys.readouterr().err
    assert "called at twice their ploidy" in said and "TP53 loss came before MYC gain" in said
    assert not re.search("nucle|control|section|spot|slide", said)


@pytest.mark.slow
def test_the_workflow_chooses_probes_and_follows_the_passages(tmp_path):
    cells = simulated_cells()
    passages = [
        f"P{1 if name[0] == 't' or n % 4 == 0 else 2}-{n}" for n, name in enumerate(cells.names)
    ]
    written(replace(cells, names=tuple(passages)), tmp_path)
    config = config_file(tmp_path, probes={"number": 3})
    words = "run", "ginkgo.tsv", "--genome", "hg19", "--cell-pattern", r"P(?P<time>\d)", "-o", "out"
    done = succeed("oncofish", *words, "--configfile", config, cwd=tmp_path)
    panel = [
        line.split("\t") for line in (tmp_path / "out/probes/panel.tsv").read_text().splitlines()
    ]
    assert {re.split("[pq]", band)[0] for _, band, *_ in panel[1:]} == {"8", "13", "17"}
    patient = json.loads((tmp_path / "out/patients/ginkgo/clones.json").read_text())
    assert patient["probes"] == [gene for gene, *_ in panel[1:]]
    shifts = [f["sentence"] for f in patient["findings_in_full"] if f["kind"] == "shift"]
    assert patient["ordered"] and any(sentence in done.stdout for sentence in shifts)
    report = (tmp_path / "out/report.html").read_text()
    text = re.sub(r"(?s)<(style|script)>.*?</\1>|<[^>]*>", " ", report)
    assert "Probes to order" in text and not re.search(
        r"(?i)\b(nucle|control|sections|spots?\b|slide)", text
    )
    again = succeed("oncofish", *words, "--configfile", config, "--", "-n", cwd=tmp_path)
    assert not jobs(again)
