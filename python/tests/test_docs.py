# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the snippets of the manual. A page joins by its name in PAGES."""
import json
import pathlib
import re
import subprocess

import pytest
from gnuradio.nbturbo import Code

DOCS = pathlib.Path(__file__).parents[2] / "docs"
PAGES = ["codes", "blocks", "design", "family", "files", "link", "python"]


@pytest.mark.parametrize("page", PAGES)
def test_snippets(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    snippets = re.findall(r"^```(python|sh|json)\n(.*?)^```",
                          (DOCS / f"{page}.md").read_text(), re.DOTALL | re.MULTILINE)
    assert snippets
    names = {}
    for language, text in snippets:
        if language == "python":
            exec(text, names)
        elif language == "sh":
            subprocess.run(["sh", "-ec", text], check=True)
        else:
            Code(json.loads(text))
