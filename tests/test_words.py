"""Every sentence of a summary is true, on random tumours and on those that once went wrong."""

import re
from dataclasses import replace

import numpy as np
import pytest

from oncofish.beyond.amplified.result import AmplifiedClasses
from oncofish.beyond.clones.shown import account_of
from oncofish.beyond.cohort.analysis import Analysis
from oncofish.beyond.cohort.design import Declined
from oncofish.beyond.cohort.recurrence import Recurrence
from oncofish.beyond.infer import infer_history
from oncofish.beyond.synthetic.clone_tree import clone_tree
from oncofish.beyond.synthetic.growth import growth
from oncofish.beyond.synthetic.slide import faulty_slide
from oncofish.beyond.synthetic.tumour import GENES
from oncofish.method.events.changes import change_shares
from oncofish.method.events.resampling import ranked_changes
from oncofish.method.model.associations import Associations, associations
from oncofish.plumbing.formats.records import from_record, to_record
from oncofish.plumbing.pipeline.config import defaults, overlaid
from oncofish.plumbing.report.cohort import headlines
from oncofish.plumbing.report.findings import findings
from oncofish.plumbing.report.history import lead_sentence
from oncofish.plumbing.report.methods import methods
from oncofish.plumbing.report.warnings import warnings
from oncofish.plumbing.results.settings import Settings
from oncofish.plumbing.results.summary import ChainCheck, FitCheck, Stages, Summary, summarise
from oncofish.words import percent
from tests.slides import AB, NORMAL, A, counted, sample_of, spots

CHANGE = r"\w+ (?:gain|loss)"
SHARE = r"\d+%|under 1%|over 99%"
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


def numbers_with_sources(text, sample, history):
    """Takes each number that has a source out of the text, after checking it."""
    shares = {str(change): share for change, share in change_shares(sample.gene_counts).items()}
    pairs = {f"{p.before} before {p.after}": p.support for p in history.order}
    earliest = {str(change): support for change, support in history.earliest}
    clones = {clone.name: clone.share for clone in history.clones}
    doubled = {clone.name for clone in history.clones if clone.doublings}
    in_doubled = sum(entry.cells for entry in history.assignments if entry.clone in doubled)
    slide = history.slide
    text = text.replace("the nuclei that were kept", "nuclei")
    for share, name in re.findall(rf"({SHARE}) have [^;]*?\((clone \d+)\)", text):
        assert share == percent(clones[name])
    text = re.sub(rf"({SHARE}) have ", "", text)
    assert "searches disagree" not in text or history.sampling.agreed is False
    text = text.replace(", on which the searches disagree", "")
    text = re.sub(rf"; counted in ({SHARE}) of nuclei", "", text)
    evidence = {f"{pair.before} before {pair.after}": pair.evidence for pair in history.order}
    for key, words in re.findall(rf"({CHANGE} before {CHANGE}) \(support [\d.]+(; [^)]*)\)", text):
        own = evidence[key]
        numbers = [own.witnesses, own.witnesses_by_miscounts] if "witness" in words else []
        numbers += [own.with_both, own.with_both_by_miscounts] if "both" in words else []
        assert re.findall(r"\d+", words) == [f"{number:.0f}" for number in numbers]
    text = re.sub(r"(\(support [\d.]+); [^)]*\)", r"\1)", text)
    sources = {
        r"(filtered) out of the table \(support ([\d.]+)\)": lambda _: f"{slide.filtered:.2f}",
        rf"({CHANGE} before {CHANGE}) \(support ([\d.]+)\)": lambda key: f"{pairs[key]:.2f}",
        rf"({CHANGE}) \(support ([\d.]+)\)": lambda key: f"{earliest[key]:.2f}",
        rf"({CHANGE}) \(({SHARE}) of nuclei\)": lambda key: percent(shares[key]),
        r"(doubled|doubled cannot be told|less likely) \(support ([\d.]+)\)": lambda _: (
            f"{history.doubling.support:.2f}"
        ),
        r"(abnormal)[a-z ]* \(support ([\d.]+)\)": lambda _: f"{history.abnormal:.2f}",
        rf"()({SHARE}) of nuclei (?:would )?descend": lambda _: percent(
            in_doubled / sample.counts.total
        ),
        rf"(one clone, in)(?: an estimated)? ({SHARE})": lambda _: percent(history.living[0].share),
        rf"()({SHARE}) are normal": lambda _: percent(clones["normal"]),
        rf"(An estimated) ({SHARE})": lambda _: percent(slide.dividing + slide.touching),
        r"()(\d+) clones were": lambda _: str(len(history.living)),
        r"()(\d+) clones? (?:is|are) smaller": lambda _: str(len(history.living) - 3),
    }
    for pattern, source in sources.items():
        for key, number in re.findall(pattern, text):
            assert number == source(key), pattern
        text = re.sub(pattern, "", text)
    return text


def as_steps(text, sample, history):
    """The text with each change as a plain gain or loss, after checking its copies and counts."""
    for gene, copies in re.findall(r"(\w+) \w+ (?:at|to) (\d+)(?:–\d+| of \d+)? copies", text):
        column = history.genes.index(gene)
        assert any(int(copies) in (c.fewest[column], c.state[column]) for c in history.living)
    for gene, term, share in re.findall(rf"(\w+) (\w+) \([^)]*; counted in ({SHARE})", text):
        counts = sample.gene_counts.rows()[:, history.genes.index(gene)]
        shows = {"gain": counts > 2, "amplification": counts >= 6, "loss": counts < 2}[term]
        assert share == percent(shows.mean())
    text = re.sub(r"^Not analysed.*", "", text)
    text = re.sub(r" (at [\d–]+|to \d+ of \d+) copies( in doubled nuclei)?", "", text)
    return text.replace("amplification", "gain").replace("homozygous deletion", "loss")


@pytest.mark.parametrize("seed", range(14))
def test_every_sentence_is_true(seed):
    sample, control, config = random_case(seed)
    history, summary = analysed(sample, control, **config)
    sentences = [as_steps(sentence, sample, history) for sentence in findings(summary, history)]
    text = " ".join(sentences)

    rest = numbers_with_sources(text, sample, history)
    names = rf"{'|'.join(GENES)}|clone \d+|(gain|loss) to \d+|\d+ more pair"
    assert not re.search(r"\d", re.sub(names, "", rest)), rest

    carried = {str(change) for clone in history.clones for change in clone.changes}
    carried |= {str(own.change) for clone in history.living for own in history.aberrations(clone)}
    for part in re.split(r"[.;] ", text):
        named = {change for change in re.findall(CHANGE, part) if change.split()[0] in GENES}
        assert named <= carried or "possible miscount" in part, part

    stated = set(re.findall(rf"({CHANGE}) before ({CHANGE})", text))
    first = set(re.findall(CHANGE, sentences[0])) if "earliest" in sentences[0] else set()
    assert not any((b, a) in stated or b in first for a, b in stated)
    assert not (stated and "order cannot be told. " in sentences[0] + " " and not first)
    before, after = (
        set(re.findall(CHANGE, "".join(re.findall(rf"{when} it came [^.]*", text))))
        for when in ("Before", "After")
    )
    assert not before & after and not any(a in after and b in before for a, b in stated)
    assert ("descend from that" in text) == (summary.doubled_share > 0)
    assert not (history.living and "look normal" in text)

    paragraph = methods([summary], [history], ALONE)
    assert ("twice the normal count" in paragraph) == (summary.doubled_share > 0)
    assert ("control" in paragraph) == (control is not None) == ("--control" not in text)
    assert ("relative to" in paragraph) == bool(config) == ("like ploidy" not in paragraph)
    assert "Groups were" not in paragraph and "pseudo" not in paragraph
    assert from_record(Summary, to_record(summary)) == summary


def words_of(sample, **config):
    history, summary = analysed(sample, **config)
    return " ".join([*findings(summary, history), *warnings(summary, history)])


def test_changes_of_one_clone_have_no_order():
    words = words_of(counted({NORMAL: 70, AB: 130}))
    assert "with g1 gain at 3 copies and g3 loss. Their order cannot be told." in words


def test_a_sure_earliest_change_does_not_read_as_a_sure_order():
    history, _ = analysed(counted({NORMAL: 50, A: 70, AB: 80}))
    firm = tuple(replace(pair, support=0.9, named=0.9) for pair in history.order[:1])
    account = account_of(replace(history, order=firm))
    assert re.fullmatch(
        r"The earliest change is g3 loss \([^)]*\)\.", lead_sentence(history, account)
    )
    weaker = tuple(replace(pair, support=0.6, named=0.6) for pair in history.order)
    doubtful = account_of(replace(history, order=weaker))
    assert lead_sentence(history, doubtful).endswith("other changes may be as early.")


def test_the_headline_speaks_of_clones_only_where_there_are_some():
    history, _ = analysed(counted({NORMAL: 70, AB: 130}))
    noisy = AmplifiedClasses(**vars(history))
    assert headlines(ALONE, [history])[0].startswith("Found most often in a clone:")
    assert headlines(ALONE, [noisy])[0].startswith("Found most often as an amplification:")
    assert "as an amplification or in a clone:" in headlines(ALONE, [history, noisy])[0]


def test_no_miscount_is_named_beside_a_single_change():
    words = words_of(counted({NORMAL: 70, (2, 3, 2, 2, 2, 2): 130}))
    assert {c for c in re.findall(CHANGE, words) if c.startswith("g")} == {"g1 gain"}


def test_many_scattered_gains_are_not_called_normal():
    rng = np.random.default_rng(0)
    rows = np.vstack([np.full((8, 4), 2), rng.choice([2, 3, 4], (26, 4), p=[0.5, 0.28, 0.22])])
    assert "look normal" not in words_of(sample_of(rows))


def test_a_weak_probe_with_no_control_is_not_called_normal():
    rows = spots({NORMAL: 200}, missed=0.01)
    rows[:, 0] = np.random.default_rng(0).binomial(2, 0.87, len(rows))
    words = words_of(sample_of(rows))
    assert "missed spots of g0 could be a loss" in words and "look normal" not in words


def test_a_count_that_rounds_to_zero_is_still_a_spot():
    rows = spots({(2, 2, 2): 40, (1, 3, 3): 160}, missed=0.01)
    sample = sample_of(rows[rows[:, 2] > 0], "abc", "ab", relative_to="c")
    assert sample.gene_counts.states[:, 0].min() == 0
    assert "no spot" not in words_of(sample, read={"relative_to": "c"})


def test_one_y_makes_one_x_normal_and_one_x_alone_is_a_question(cli, refusal, tmp_path):
    table, out = tmp_path / "t.csv", tmp_path / "clones.json"
    table.write_text("MYC,chrX,CEPY,cells\n2,1,1,20\n4,1,1,40\n")
    status, _, said = cli("clones", table, "--genes", "MYC,chrX", "-o", out)
    assert status == 0 and "of nuclei, with MYC gain at 4 copies." in said
    table.write_text("MYC,chrX,cells\n2,1,20\n4,1,40\n")
    assert "Add --sex male for a man" in refusal("run", table, "-o", tmp_path / "out")
    assert cli("clones", table, "-o", out)[0] == 2 and cli("read", table)[0] == 0
    (tmp_path / "c.yaml").write_text("read: {normal_copies: {X: 2}}")
    status, _, said = cli("clones", table, "-o", out, "--configfile", tmp_path / "c.yaml")
    assert status == 0 and "monosomy X" in said and "If the patient is a man" in said
