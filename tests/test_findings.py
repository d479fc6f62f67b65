"""Every finding is true of the counts, on random tumours and on those that once went wrong."""

from dataclasses import replace

import numpy as np
import pytest

import oncofish
from oncofish.clones.history import Amplification, AmplifiedClasses
from oncofish.clones.inference import infer_history
from oncofish.cohort.analysis import Analysis
from oncofish.cohort.groups import Declined
from oncofish.cohort.recurrence import Recurrence
from oncofish.counts.changes import Change
from oncofish.findings.cohort import TumourFindings, cohort_findings
from oncofish.findings.finding import Certainty, Kind, Remedy, answer_of, of_kind
from oncofish.findings.history import findings_of, sample_findings
from oncofish.findings.summary import ChainCheck, FitCheck, Settings, Stages, Summary, summarise
from oncofish.formats.documents import from_record, to_record
from oncofish.method.associations import Associations, associations
from oncofish.method.convert import ranked_changes
from oncofish.pipeline.config import defaults, overlaid
from oncofish.report.methods import methods
from oncofish.synthetic.clone_tree import clone_tree
from oncofish.synthetic.growth import growth
from oncofish.synthetic.tumour import GENES, faulty_slide
from tests.findings import looks_normal, only, orders, stated, subjects
from tests.slides import AB, NORMAL, A, counted, sample_of, spots

ALONE = Analysis((), (), (), *[Declined("")] * 3, Recurrence(1, (), ()))


def analysed(sample, control=None, **config):
    """The history and the summary. The simulated shares are set far from the counted ones."""
    rng = np.random.default_rng(0)
    history = infer_history(sample, rng, 12, control)
    observed = sample.halved(doubled=history.doubled)
    ranked = [replace(c, share=c.share + 0.07) for c in ranked_changes(observed, observed)]
    links = associations(sample, rng, 0.05, history.doubled, history.links_genes)
    direct = tuple(link for link in links if not link.explained_by)
    tested = Associations(0.05, direct, tuple(link for link in links if link.explained_by))
    checks = FitCheck("exact", True, None), ChainCheck(512, True, "exact marginals")
    stages = Stages(sample, history, tuple(ranked), (), tested, *checks)
    settings = from_record(Settings, overlaid(defaults(), config))
    return history, summarise(stages, settings, {"oncofish": "0"})


def random_case(seed):
    rng = np.random.default_rng(seed)
    tumour = (clone_tree, growth)[seed % 4 == 3](rng, doubled=seed % 3 == 0)
    slide = faulty_slide(rng, len(GENES), sections=seed % 5 == 4)
    rows = tumour.count(int(rng.integers(40, 160)), rng, slide).rows()
    normal = slide.count(np.full((120, len(GENES)), 2), rng)
    control = sample_of(normal, GENES) if seed % 4 == 1 else None
    if seed % 7 == 6:
        rows = rows[rows[:, -1] > 0]
        sample = sample_of(rows, GENES, GENES[:-1], relative_to=GENES[-1])
        return sample, control, {"read": {"relative_to": GENES[-1]}}
    return sample_of(normal if seed % 8 == 2 else rows, GENES), control, {}


@pytest.mark.parametrize("seed", range(14))
def test_every_finding_is_true(seed):
    sample, control, config = random_case(seed)
    history, summary = analysed(sample, control, **config)
    findings, rows = sample_findings(summary, history, sample), sample.gene_counts.rows()
    assert 1 <= len(answer_of(findings)) <= 5
    assert all(". " not in finding.sentence for finding in answer_of(findings))

    carried = {own.change for clone in history.living for own in history.aberrations(clone)}
    of_clones = of_kind(findings, Kind.CHANGE, Kind.ORDER, Kind.EARLIEST, Kind.TIMING)
    assert {change for finding in of_clones for change in finding.changes} <= carried
    for finding in findings:
        assert not finding.is_well_supported or finding.support >= 0.8
        assert finding.certainty != Certainty.IN_DOUBT or finding.support > 0.4
        for pattern in (pattern for count in finding.counts for pattern in count.patterns):
            assert pattern.nuclei == (rows == pattern.counts).all(axis=1).sum()
    for finding in of_kind(findings, Kind.CHANGE):
        [change], [count] = finding.changes, finding.counts
        spots = rows[:, history.genes.index(change.gene)]
        shows = {"gain": spots > 2, "amplification": spots >= 6, "loss": spots < 2}
        assert count.nuclei == shows.get(finding.subject.split()[-1], spots == 0).sum()
    for finding in of_kind(findings, Kind.CLONE):
        [clone] = [clone for clone in history.living if clone.name in finding.clones]
        assert (finding.counts[0].nuclei, finding.counts[0].estimate) == (clone.cells, clone.share)
        assert (finding.advice is None) == finding.is_well_supported
    for finding in of_kind(findings, Kind.ORDER):
        assert (finding.advice is None) == finding.is_well_supported
        assert (
            not finding.evidence.is_witnessed
            or finding.counts[0].nuclei == finding.evidence.witnesses
        )

    pairs = {finding.changes for finding in of_kind(findings, Kind.ORDER)}
    first = {change for finding in of_kind(findings, Kind.EARLIEST) for change in finding.changes}
    assert not any((b, a) in pairs or b in first for a, b in pairs)
    before, after = (
        {c for f in of_kind(findings, Kind.TIMING) if f.verdict == side for c in f.changes}
        for side in ("before", "after")
    )
    assert not before & after and not any(a in after and b in before for a, b in pairs)
    assert any(f.counts for f in of_kind(findings, Kind.DOUBLING)) == (summary.doubled_share > 0)
    assert bool(history.living) != bool(of_kind(findings, Kind.NO_CLONE))

    paragraph = methods([summary], [history], ALONE)
    assert ("twice the normal count" in paragraph) == (summary.doubled_share > 0)
    assert (
        ("control" in paragraph)
        == (control is not None)
        == (not of_kind(findings, Kind.NO_CONTROL))
    )
    assert ("relative to" in paragraph) == bool(config) == ("like ploidy" not in paragraph)
    assert "Groups were" not in paragraph and "pseudo" not in paragraph
    assert from_record(Summary, to_record(summary)) == summary


def test_the_evidence_has_the_rows_of_the_users_file(tmp_path):
    rows = np.random.default_rng(0).permutation(spots({NORMAL: 50, A: 70, AB: 80}))
    lines = ["A title", "COX2,MYC,CCND1,CDH1,TP53,ZNF217", *(",".join(map(str, r)) for r in rows)]
    lines.insert(10, "2,2,,1,2,2")  # a nucleus that is left out
    (tmp_path / "t.csv").write_text("\n".join(lines))
    [sample] = oncofish.read_samples(tmp_path / "t.csv")
    history, _ = analysed(sample)
    [earliest] = of_kind(findings_of(history, [sample]), Kind.EARLIEST)
    [count] = earliest.counts
    witnesses = [
        number
        for number, line in enumerate(lines[2:], 3)
        for _, myc, ccnd1, cdh1, *_ in [line.split(",")]
        if ccnd1 and int(cdh1) < 2 and int(myc) <= 2
    ]
    assert count.rows == (f"t.csv, rows {', '.join(map(str, witnesses))}",)
    assert count.nuclei == earliest.evidence.witnesses == len(witnesses)
    assert count.patterns[0].fitted == pytest.approx(count.patterns[0].nuclei, rel=0.25)


def test_changes_of_one_clone_have_no_order_and_more_nuclei_are_not_advised():
    history, _ = analysed(counted({NORMAL: 70, AB: 130}))
    assert only(history, Kind.NO_ORDER).advice.remedy == Remedy.NONE and not orders(history)


def test_an_earliest_change_is_no_surer_than_its_order():
    history, _ = analysed(counted({NORMAL: 50, A: 70, AB: 80}))
    for support, certainty in ((0.9, Certainty.WELL_SUPPORTED), (0.6, Certainty.IN_DOUBT)):
        order = tuple(replace(pair, support=support, named=support) for pair in history.order[:1])
        earliest = only(replace(history, order=order), Kind.EARLIEST)
        assert (earliest.certainty, earliest.support) == (certainty, support)
        assert list(map(str, earliest.changes)) == ["g3 loss"]


def test_more_nuclei_are_advised_only_where_they_are_few():
    history, _ = analysed(counted({NORMAL: 50, A: 20, AB: 80}))
    order = tuple(replace(pair, support=0.6, named=0.6) for pair in history.order[:1])
    few = replace(history, order=order)
    many = replace(few, assignments=tuple(replace(a, cells=100 * a.cells) for a in few.assignments))
    assert only(few, Kind.ORDER).advice.nuclei >= 150
    assert only(many, Kind.ORDER).advice.remedy != Remedy.NUCLEI


def test_the_cohort_speaks_of_clones_only_where_there_are_some():
    history, _ = analysed(counted({NORMAL: 70, AB: 130}))
    amplified = Amplification("g1", 0.6, (0.5, 0.7), 1.0, 0.5, True)
    noisy = AmplifiedClasses(**vars(history), amplifications=(amplified,))

    def ways(*histories):
        tumours = [TumourFindings("t", own.probes, findings_of(own)) for own in histories]
        return [f.verdict for f in of_kind(cohort_findings(tumours, ALONE), Kind.COMMONEST)]

    assert ways(history) == ["in a clone"] and ways(noisy) == ["as an amplification"]
    assert ways(history, noisy) == ["in a clone", "as an amplification"]


def test_the_papers_trees_say_where_they_differ_from_the_clones():
    history, summary = analysed(counted({NORMAL: 50, A: 70, AB: 80}))
    loss, gain, stray = Change("g3", "loss"), Change("g1", "gain"), Change("g0", "loss")
    for paths, verdicts in (
        (((loss,), (loss, gain)), ["agrees"]),
        (((gain,), (gain, loss), (stray,)), ["reversed", "in no clone"]),
    ):
        findings = sample_findings(replace(summary, branching=paths), history)
        assert [finding.verdict for finding in of_kind(findings, Kind.PAPER_DIFFERS)] == verdicts


def test_no_miscount_is_named_beside_a_single_change():
    history, _ = analysed(counted({NORMAL: 70, (2, 3, 2, 2, 2, 2): 130}))
    assert subjects(history) == {"g1 gain"} and not stated(history, Kind.NO_ORDER)


def test_many_scattered_gains_are_not_called_normal():
    rng = np.random.default_rng(0)
    rows = np.vstack([np.full((8, 4), 2), rng.choice([2, 3, 4], (26, 4), p=[0.5, 0.28, 0.22])])
    assert not looks_normal(analysed(sample_of(rows))[0])


def test_a_weak_probe_with_no_control_is_not_called_normal():
    rows = spots({NORMAL: 200}, missed=0.01)
    rows[:, 0] = np.random.default_rng(0).binomial(2, 0.87, len(rows))
    history, _ = analysed(sample_of(rows))
    assert only(history, Kind.NO_CONTROL).probes == ("g0",) and not looks_normal(history)


def test_a_count_that_rounds_to_zero_is_still_a_spot():
    rows = spots({(2, 2, 2): 40, (1, 3, 3): 160}, missed=0.01)
    sample = sample_of(rows[rows[:, 2] > 0], "abc", "ab", relative_to="c")
    assert sample.gene_counts.states[:, 0].min() == 0
    history, summary = analysed(sample, read={"relative_to": "c"})
    assert not of_kind(sample_findings(summary, history), Kind.ZEROS, Kind.FAILED_PROBE)


def test_one_y_makes_one_x_normal_and_one_x_alone_is_a_question(cli, refusal, tmp_path):
    table, out = tmp_path / "t.csv", tmp_path / "clones.json"
    table.write_text("MYC,chrX,CEPY,cells\n2,1,1,20\n4,1,1,40\n")
    status, _, said = cli("clones", table, "--genes", "MYC,chrX", "-o", out)
    assert status == 0 and "it has MYC gain at 4 copies (" in said
    table.write_text("MYC,chrX,cells\n2,1,20\n4,1,40\n")
    assert "Add --sex male for a man" in refusal("run", table, "-o", tmp_path / "out")
    assert cli("clones", table, "-o", out)[0] == 2 and cli("read", table)[0] == 0
    (tmp_path / "c.yaml").write_text("read: {normal_copies: {X: 2}}")
    status, _, said = cli("clones", table, "-o", out, "--configfile", tmp_path / "c.yaml")
    assert status == 0 and "monosomy X" in said and "If the patient is a man" in said


def test_a_witness_is_named_by_what_was_counted_of_it():
    """A nucleus with one spot of 9p21 is a witness, though it has no homozygous deletion."""
    rows = [(2, 2)] * 60 + [(1, 2)] * 4 + [(0, 2)] * 70 + [(0, 4)] * 70
    history, _ = analysed(sample_of(np.array(rows), ["9p21", "MYC"]))
    earliest = only(history, Kind.EARLIEST)
    [count] = earliest.counts
    assert (count.nuclei, count.what) == (74, "show 9p21 loss without MYC gain")
    assert "at most 1 of 9p21 and at least 3 of MYC" in earliest.text
