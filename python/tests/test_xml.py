import copy
import gzip
import json
import os
import pickle
import random
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pyarrow as pa
import pytest
from lxml import etree

import rexact

ROOT = Path(__file__).parents[2]
PUBMED = ROOT / os.environ.get("REXACT_DATA", "../shared/data") / "xml/pubmed"
SAMPLE, DTD = PUBMED / "sample.xml.gz", PUBMED / "pubmed_190101.dtd"
ORDER = (
    '<order id="%{U32:id}" state="(?<state>.*)"> <customer/> (?<items> <item>(?<name>.*)</> )* ... </order>'
)

needs_pubmed = pytest.mark.skipif(not PUBMED.exists(), reason="xml/pubmed is not under REXACT_DATA")


def test_a_file_and_a_column_give_the_rows_of_the_command(records, tmp_path):
    document, dtd = ROOT / "examples/orders.xml", shutil.copy(ROOT / "examples/orders.dtd", tmp_path)
    expected = records("--dtd", dtd, ORDER, document)
    assert expected[1] == {"id": 1002, "state": "open", "items": [{"name": "Chair"}]}
    stored = pickle.dumps(rexact.compile(ORDER, dtd=dtd))
    os.remove(dtd)
    pattern = pickle.loads(stored)
    assert pa.table(pattern.read(document)).to_pylist() == expected
    rows = [etree.tostring(order, encoding=str) for order in etree.parse(document).getroot()]
    with pytest.warns(UserWarning, match="ends inside <order>"):
        table = pa.table(pattern.extract(pa.array([*rows, None, "<order>", "<order id='1'/>"])))
    assert table.to_pylist() == expected + [dict.fromkeys(expected[0])] * 3


def test_the_analyses():
    pattern = rexact.compile(ORDER, dtd=ROOT / "examples/orders.dtd")
    types = pattern.types()
    assert (types["state"].values, types["items"].min_items) == (["open", "paid", "sent"], 1)
    assert pattern.check(fields={"items": "<item/>"}).verdict == "proved"
    assert pattern.check(total=True).counterexample.input.startswith("<order id=")
    assert pattern.diff(ORDER.replace(")*", ")+")).verdict == "same"
    assert [finding.code for finding in rexact.compile("<a>x<b/>(?<=x)</a>", xml=True).lint()] == [
        "never-matches"
    ]
    with pytest.raises(TypeError, match="tree pattern"):
        pattern.search("<order/>")
    with pytest.raises(FileNotFoundError):
        rexact.compile(ORDER, dtd="no such.dtd")


@needs_pubmed
def test_pubmed_gives_what_lxml_finds(records, command, tmp_path):
    plain, rules = tmp_path / "sample.xml", ["-f", ROOT / "benches/pubmed.pattern"]
    plain.write_bytes(gzip.decompress(SAMPLE.read_bytes()))
    lines = subprocess.check_output([sys.executable, ROOT / "benches/pubmed_lxml.py", plain]).splitlines()
    assert len(lines) == 187
    assert (
        records("--xml", *rules, SAMPLE) == records("--dtd", DTD, *rules, SAMPLE) == [*map(json.loads, lines)]
    )
    assert all(
        field["exact"] for field in json.loads(command("infer", "--json", "--dtd", DTD, *rules))["fields"]
    )


@needs_pubmed
def test_duckdb_reads_what_the_suggested_pattern_gives(command, tmp_path):
    arguments = json.loads(command("suggest", "--json", "--dtd", DTD, "--record", "PubmedArticle"))["args"]
    command("extract", *arguments, SAMPLE, "-o", tmp_path / "all.parquet")
    query = "select MedlineCitation.PMID.text, len(MedlineCitation.Article.AuthorList.Author)"
    query += " from read_parquet(?)"
    expected = [
        (record.findtext("*/PMID"), len(record.findall("*/Article/AuthorList/Author")) or None)
        for record in etree.parse(gzip.open(SAMPLE)).getroot()
    ]
    assert duckdb.execute(query, [str(tmp_path / "all.parquet")]).fetchall() == expected


def damage(rng, record):
    element = rng.choice([*record.iterdescendants(etree.Element)])
    match rng.randrange(7):
        case 0:
            element.getparent().remove(element)
        case 1:
            element.addnext(copy.deepcopy(element))
        case 2:
            element.getparent().append(element)
        case 3:
            element.text = "text"
        case 4:
            element.attrib.clear()
        case 5:
            element.set(rng.choice([*element.attrib, "ValidYN"]), "Y")
        case _:
            element.tag = rng.choice(["Year", "i", "Unknown"])


@needs_pubmed
@pytest.mark.skipif(not shutil.which("xmllint") and not os.environ.get("CI"), reason="it needs xmllint")
def test_xmllint_agrees_on_damaged_records(records, tmp_path):
    rng, files = random.Random(1), []
    for number, record in enumerate(etree.parse(gzip.open(SAMPLE)).getroot()):
        damage(rng, record)
        files.append(tmp_path / f"{number}.xml")
        doctype = f'<!DOCTYPE PubmedArticle SYSTEM "{DTD.resolve()}">'
        files[-1].write_bytes(etree.tostring(record, doctype=doctype))
    check = ["xmllint", "--valid", "--noout", "--nonet"]
    valid = [
        str(file) for file in files if subprocess.run([*check, file], capture_output=True).returncode == 0
    ]
    assert 30 < len(valid) < len(files) - 30
    assert [
        row["_file"] for row in records("--dtd", DTD, "--with-filename", "<PubmedArticle/>", *files)
    ] == valid
