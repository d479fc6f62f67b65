"""Every command and Python block of the manual runs, and every link leads somewhere."""

import hashlib
import html
import re
import shutil
import sys
from contextlib import chdir
from tempfile import TemporaryDirectory

import pytest

import oncofish
from oncofish.shipped import EXAMPLE
from tests.browser import opened
from tests.manual import PAGES, anchors, blocks, prose
from tests.real_data import ROOT
from tests.running import BIN, cloned, jobs, rule_names, shell, succeed, summary_of

# These need a package index, so `.ci/try-installs` makes the same two installs.
RUN_BY_CI = {"pip install .": "dist/oncofish-*.whl", 'pip install "git+': '--no-deps "git+file://'}
# These need a cluster or a download, so they are only planned here.
ONLY_PLANNED = ("--slurm", "--configfile config/")
NOT_IN_DIAGRAM = {"paper", "paper_measure", "probes", "space", "control"}
WITH_CODE = [page for page in PAGES if {"sh", "python"} & {b.language for b in blocks(page)}]


class Reader:
    """Follows one page, in a clone of its own."""

    def __init__(self, page, folder):
        self.folder, self.names, self.environment = cloned(folder), {}, {}
        self.status, self.output = 0, ""
        self.commands = {}  # each one that was run, with what it printed
        if any(block.path.startswith("scripts/") for block in blocks(page)):
            ignored = shutil.ignore_patterns("__pycache__")
            shutil.copytree(ROOT / "scripts", folder / "scripts", ignore=ignored)
            self.environment["PYTHONPATH"] = str(folder / "scripts")

    def follow(self, block, capsys):
        if block.language == "text":
            self.compare(block.text)
            return
        assert self.status == 0, self.output[-3000:]
        if block.path:
            (self.folder / block.path).write_text(block.text)
        elif block.language == "sh":
            for command in block.commands:
                assert self.status == 0, self.output[-3000:]
                self.run(command)
        elif block.language == "python":
            with chdir(self.folder):
                exec(block.text, self.names)
            promised = re.findall(r"^# (.*)", block.text, re.MULTILINE)
            assert capsys.readouterr().out.splitlines() == promised
        elif block.language == "diff":
            self.edit(block.text)

    def run(self, command):
        if command.startswith("git clone"):
            check_clone(command)
            return
        for start, line in RUN_BY_CI.items():
            if command.startswith(start):
                assert line in (ROOT / ".ci/try-installs").read_text()
                return
        if any(part in command for part in ONLY_PLANNED):
            command = (
                command.replace(" -- ", " -- -n ") if " -- " in command else f"{command} -- -n"
            )
        done = self.commands[command] = shell(command, self.folder, **self.environment)
        self.status, self.output = done.returncode, done.stdout + done.stderr

    def compare(self, text):
        """Text below a command is part of what it prints. It may be an error."""
        if self.output:
            assert set(text.splitlines()) <= set(self.output.splitlines())
            assert self.status == (2 if text.startswith("error: ") else 0)
            self.status = 0

    def edit(self, diff):
        for path, context, added in re.findall(r"\+\+\+ (.*)\n (.*\n)\+(.*\n)", diff):
            text = (self.folder / path).read_text()
            assert text.count(context) == 1, path
            (self.folder / path).write_text(text.replace(context, context + added))


def check_clone(command):
    """It ends where `make run` works. The reader goes on in its own clone, which is installed."""
    with TemporaryDirectory() as folder:
        done = shell(f"{command} && make --dry-run run", folder, ADDRESS=str(ROOT))
    assert done.returncode == 0, done.stderr


def followed(page, folder, capsys):
    reader = Reader(page, folder)
    for block in blocks(page):
        reader.follow(block, capsys)
    assert reader.status == 0, reader.output[-3000:]
    return reader


def words_of(sentence):
    """Figures, and the order of equally supported changes, may vary between processors."""
    return set(re.findall(r"[A-Za-z]\w+", sentence))


def check_tutorial(reader):
    folder = reader.folder
    report = html.unescape((folder / "P1/report.html").read_text())
    sentences = [words_of(item) for item in re.findall(r"<(?:summary|p)>([^<]*)", report)]
    quoted = re.findall(r"^> (.*)", prose(ROOT / "docs/tutorial.md"), re.MULTILINE)
    assert quoted and [quote for quote in quoted if words_of(quote) not in sentences] == []
    [sheet] = [block for block in blocks(ROOT / "docs/tutorial.md") if block.language == "csv"]
    assert sheet.text == (ROOT / "resources/tutorial/samples.csv").read_text()


def check_readme(reader):
    assert "above the cut-off" in (reader.folder / "out/report.html").read_text().lower()
    check_make_run(reader.commands["make run"], reader.folder)


def check_make_run(done, clone):
    """It shows its progress and the findings, and its report prints on two pages."""
    assert (done.returncode, done.stderr) == (0, "")
    summary = summary_of(clone / "results", "example")
    assert all(sentence in done.stdout for sentence in summary["answer"])
    assert summary["inputs"][0]["sha256"] == hashlib.sha256(EXAMPLE.read_bytes()).hexdigest()
    assert summary["chain"]["mixed"] and summary["fit"]["converged"]
    assert len(list(clone.glob("results/samples/example/simulations/*"))) == 10
    findings = succeed("oncofish", "findings", "results", cwd=clone).stdout
    _, *progress = done.stdout.removesuffix(findings).splitlines()
    assert progress and all(re.fullmatch(r"\d+ of \d+ steps \(\d+%\) done", p) for p in progress)
    assert not jobs(succeed("snakemake", "--cores", 2, cwd=clone))
    assert summary["answer"][0] in (clone / "results/report.html").read_text()
    with opened(clone / "results/report.html") as page:
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 2
        page.set_viewport_size({"width": 375, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") == 375


def check_install(reader):
    folder = reader.folder
    assert "TP53 loss" in (folder / "fish/report.html").read_text()
    assert not (folder / "results").exists()


def check_development(reader):
    folder = reader.folder
    assert (folder / "trial/samples/example/spots.tsv").read_text().startswith("probe\tmean\nCOX2")
    assert arrows(folder / "docs/images/rules.svg") == arrows(ROOT / "docs/images/rules.svg")


def arrows(diagram):
    text = html.unescape(diagram.read_text())
    names = dict(re.findall(r"<title>(\d+)</title>.*?>(\w+)</text>", text, re.DOTALL))
    assert set(names.values()) >= rule_names() - NOT_IN_DIAGRAM
    return {(names[a], names[b]) for a, b in re.findall(r"<title>(\d+)->(\d+)</title>", text)}


def name_of(page):
    return page.relative_to(ROOT).as_posix()


CHECKS = {
    "README.md": check_readme,
    "docs/tutorial.md": check_tutorial,
    "docs/install.md": check_install,
    "docs/development.md": check_development,
}


@pytest.mark.parametrize("page", WITH_CODE, ids=name_of)
@pytest.mark.slow
def test_a_reader_can_follow_the_page(page, tmp_path, capsys):
    if page.name == "development.md" and not shutil.which("dot"):
        pytest.skip("no dot program is installed")
    if page.name == "cluster.md" and sys.platform != "linux":
        pytest.skip("the SLURM plugin is installed on Linux alone")
    reader = followed(page, tmp_path, capsys)
    if name_of(page) in CHECKS:
        CHECKS[name_of(page)](reader)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere_and_no_block_escapes_the_reader(page):
    for link in re.findall(r'(?:\]\(|src=")([^)" ]+)', prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), link
    assert not re.search(r"\n\n    \S", prose(page)), "an indented block"
    assert {b.language for b in blocks(page)} <= {"sh", "python", "diff", "text", "csv", "yaml"}


def test_commands_within_sentences_exist():
    text = " ".join(map(prose, PAGES))
    makefile = (ROOT / "Makefile").read_text()
    assert all(f"\n{target}:" in makefile for target in re.findall(r"`make ([\w-]+)", text))
    benchmarks = re.findall(r"ONLY=(\w+)", text)
    assert all((ROOT / f"benchmarks/{name}.py").exists() for name in benchmarks)
    for command in set(re.findall(r"`oncofish ([a-z]+)", text)):
        assert shell(f"{BIN}/oncofish {command} --help", ROOT).returncode == 0, command


def test_every_public_name_is_documented():
    page = (ROOT / "docs/python.md").read_text()
    assert all(getattr(oncofish, name).__doc__ and name in page for name in oncofish.__all__)
