import io
import shutil
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

from oncofish import words
from oncofish.counts.table import CountTable
from oncofish.errors import InputError
from oncofish.method.convert import convert
from oncofish.method.trees.branching import branching
from oncofish.method.trees.distance import distance_tree
from oncofish.method.trees.support import with_bootstrap_support
from oncofish.plots.graph import Graph, save
from oncofish.plots.lineage import lineage_graph
from oncofish.plots.trees import branching_graph, distance_figure
from oncofish.stages.lineage import lineage_trees
from tests.slides import sample_of

NAME = '<b>"a"&amp;\\N $x_$ é'


def texts(path):
    return [e.text or "" for e in ElementTree.parse(path).iter() if e.tag.endswith("}text")]


@pytest.mark.parametrize(
    ("draw", "build"), [(distance_figure, distance_tree), (branching_graph, branching)]
)
def test_names_are_drawn_as_typed(draw, build, tmp_path):
    sets = convert(CountTable.tally([NAME], [2, 3]))
    tree = with_bootstrap_support(build, sets, [sets])
    save(draw(tree, [], NAME), [tmp_path / "f.svg", tmp_path / "f.png"])
    assert sum(NAME in text for text in texts(tmp_path / "f.svg")) >= 2


def test_only_the_papers_own_figure_prints_shares_of_simulated_cells(tmp_path):
    sets = convert(CountTable.tally("AB", np.array([[2, 2], [3, 2], [3, 1]])))
    distance, branches = (
        with_bootstrap_support(build, sets, [sets]) for build in (distance_tree, branching)
    )

    def has_shares(drawing):
        save(drawing, [tmp_path / "f.svg"])
        return any("%" in text for text in texts(tmp_path / "f.svg"))

    assert not has_shares(distance_figure(distance, [], "s"))
    assert not has_shares(branching_graph(branches, [], "s"))
    assert has_shares(distance_figure(distance, [], "s", as_in_paper=True))


def test_a_lineages_events_stand_in_its_boxes_as_typed(tmp_path):
    """Graphviz keeps boxes apart, so nothing collides while no edge has a label."""
    sample = sample_of(np.array([[2, 2], [3, 2], [3, 1]]), (NAME, "B"))
    tree = lineage_trees(sample, ["gene"], 0, exact=False, model=None)["gene"]
    save(lineage_graph(tree, "s", 25), [tmp_path / "f.svg"])
    written = {"node": [], "edge": []}
    for group in ElementTree.parse(tmp_path / "f.svg").iter():
        if group.get("class") in written:
            written[group.get("class")] += [e.text for e in group if e.tag.endswith("}text")]
    assert {f"+{NAME}", "−B", "3 1"} <= set(written["node"]) and not written["edge"]


def test_sixty_labels_do_not_overlap():
    counts = CountTable.tally("ABCDEFGH", np.random.default_rng(0).integers(0, 9, (200, 8)))
    sets = convert(counts, 1, 0)
    figure = distance_figure(with_bootstrap_support(distance_tree, sets, [sets]), [], "s")
    boxes = [text.get_window_extent() for text in figure.axes[0].texts if text.get_size() > 6]
    assert len(boxes) > 60
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_dot_program_stands_in_for_the_wheel(monkeypatch):
    if not shutil.which("dot"):
        pytest.skip("no dot program is installed")
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    graph = Graph("title")
    graph.node("a")
    assert imread(io.BytesIO(graph.render(["png"])[0])).min() < 0.5
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="Install the system package graphviz"):
        graph.render(["png"])


def test_a_graphs_svg_is_the_same_whatever_else_is_drawn():
    graph = Graph("title")
    graph.node("a")
    assert graph.render(["png", "svg"])[1] == graph.render(["svg"])[0]


def test_one_nucleus_in_200_is_not_shown_as_none():
    assert (words.short_percent(1 / 200), words.percent(1 / 200)) == ("<1%", "under 1%")
    assert [words.percent(share) for share in (0, 0.996, 1)] == ["0%", "over 99%", "100%"]
