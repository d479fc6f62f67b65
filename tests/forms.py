"""Writing one table of nuclei in each form that labs use."""

import csv
import gzip
import io
import tarfile
import zipfile
from collections import Counter

import openpyxl
import pandas as pd
import xlwt


def per_nucleus(probes, rows):
    body = [[n + 1, 100 + 37 * n % 500, 41.5 + n, *row] for n, row in enumerate(rows)]
    return [["Cell", "X", "Area", *probes], *body]


def bare(probes, rows):
    return [list(probes), *map(list, rows)]


def patterns(probes, rows):
    return [[*probes, "count"], *([*row, n] for row, n in Counter(map(tuple, rows)).items())]


def long(probes, rows):
    body = [[f"c{n}", p, row[g]] for g, p in enumerate(probes) for n, row in enumerate(rows)]
    return [["cell", "probe", "copies"], *body]


def turned(probes, rows):
    return [
        ["", *range(1, len(rows) + 1)],
        *([p, *copies] for p, copies in zip(probes, zip(*rows))),
    ]


def fishtrees(probes, rows):
    body = patterns(probes, rows)[1:]
    return [[0, len(probes), *probes], [len(body), len(rows), *range(1, len(probes) + 1)], *body]


LAYOUTS = [per_nucleus, bare, patterns, long, turned, fishtrees]


def text(table, delimiter=",", end="\n"):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, lineterminator=end).writerows(table)
    return stream.getvalue()


def xlsx(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def xls(table):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet1")
    for r, row in enumerate(table):
        for c, value in enumerate(row):
            sheet.write(r, c, value)
    book.save(stream)
    return stream.getvalue()


def ods(table):
    stream = io.BytesIO()
    pd.DataFrame(table).to_excel(stream, engine="odf", header=False, index=False)
    return stream.getvalue()


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as pack:
        for name, content in members.items():
            pack.writestr(name, content)
    return stream.getvalue()


def tarred(members, mode="w"):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode=mode) as pack:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content.encode())
            pack.addfile(member, io.BytesIO(content.encode()))
    return stream.getvalue()


def _german(table):
    rows = [
        [f"{v:.1f}".replace(".", ",") if not isinstance(v, str) else v for v in r] for r in table
    ]
    return text(rows, ";", "\r\n").encode("cp1252")


def _decorated(table):
    shifted = [["", *(f" {value} " for value in row)] for row in table]
    return text([["Zählung, März"], ["# by eye"], [], *shifted[:2], [], *shifted[2:], []]).encode()


FILES = {
    "t.csv": lambda table: text(table).encode("utf-8-sig"),
    "t.txt": lambda table: text(table, "\t", "\r\n").encode("utf-16"),
    "mac.tsv": lambda table: text(table, "\t", "\r").encode("mac_roman"),
    "spaces.txt": lambda table: text(
        [[v if v != "" else "probe" for v in r] for r in table], " "
    ).encode(),
    "german.csv": _german,
    "decorated.csv": _decorated,
    "t.tsv.gz": lambda table: gzip.compress(text(table, "\t").encode()),
    "t.xlsx": lambda table: xlsx(Counts=table),
    "t.xls": xls,
    "t.ods": ods,
    "t.zip": lambda table: zipped({"../t.csv": text(table), "__MACOSX/._t.csv": "\0"}),
    "t.tar.gz": lambda table: tarred({"./a/t.csv": text(table)}, "w:gz"),
}
