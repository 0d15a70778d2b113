# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's tables and quoted figures are those of the stored data."""
import pathlib
import shutil
import subprocess
import sys

import pytest

ROOT = pathlib.Path(__file__).parents[2]

MODULE = """
from study import Study
STUDY = Study("toy")

@STUDY.run
def counts(**options):
    STUDY.store("counts", [("Mode", "Lost"), ("`a`", 3), ("`b`", "1,000")])

@STUDY.figure
def modes():
    return str(len(STUDY.records("counts")))
"""
PAGE = """Of [?][modes] modes, b lost [7][b].

<!-- table toy.counts -->

[modes]: toy.md "toy.modes"
[b]: toy.md "toy.counts / b / Lost"
"""


def studies(root, *words):
    return subprocess.run([sys.executable, "-B", root / "studies", *words],
                          capture_output=True, text=True)


@pytest.fixture
def toy(tmp_path):
    (tmp_path / "studies" / "data").mkdir(parents=True)
    for name in "__main__.py", "pages.py", "study.py":
        shutil.copy(ROOT / "studies" / name, tmp_path / "studies")
    (tmp_path / "studies" / "toy.py").write_text(MODULE)
    (tmp_path / "README.md").write_text(PAGE)
    assert studies(tmp_path, "toy", "--simulate").returncode == 0
    return tmp_path


def test_the_pages_match_the_data():
    outcome = studies(ROOT, "--check")
    assert outcome.returncode == 0, outcome.stderr


def test_a_study_writes_its_table_and_figures(toy):
    assert (toy / "README.md").read_text().startswith(
        "Of [2][modes] modes, b lost [1,000][b].\n\n<!-- table toy.counts -->\n"
        "| Mode | Lost |\n| --- | --- |\n| `a` | 3 |\n| `b` | 1,000 |\n\n[modes]:")
    assert studies(toy, "--check").returncode == 0


@pytest.mark.parametrize("old, new, cause", [
    ("| 3 |", "| 4 |", "differs"), ("[1,000]", "[999]", "differs"),
    ("table toy.counts", "table toy.count", "no table 'count'"),
    ("table toy.counts", "table tot.counts", "no study 'tot'"),
    ("/ b /", "/ c /", "not name one cell"), ("toy.modes", "toy.mode", "no figure")])
def test_an_edited_page_fails_the_check(toy, old, new, cause):
    page = toy / "README.md"
    page.write_text(page.read_text().replace(old, new))
    outcome = studies(toy, "--check")
    assert outcome.returncode == 1 and cause in outcome.stderr
