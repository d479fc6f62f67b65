"""The pages of the manual, and the blocks of code in them."""

import re
from typing import NamedTuple

from tests.real_data import ROOT

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").glob("*.md"))]
_FENCED = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```\n", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    language: str
    path: str  # if the block is the content of a file
    text: str

    @property
    def commands(self):
        return [" ".join(line.split()) for line in self.text.replace("\\\n", "").splitlines()]


def blocks(page):
    return [Block(*parts) for parts in _FENCED.findall(page.read_text())]


def prose(page):
    return _FENCED.sub("", page.read_text())


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}
