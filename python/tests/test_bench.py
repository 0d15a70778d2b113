# SPDX-License-Identifier: GPL-3.0-or-later
"""That the benchmarks run and report. How fast they are is no test."""
import pytest
from gnuradio import nbturbo


def test_rows_are_ratios_to_the_yardstick(cli, monkeypatch):
    monkeypatch.setenv("VOLK_GENERIC", "1")
    path = nbturbo.PATHS[-1]
    outcome = cli("bench", "gf64 encoder|short-m4|flowgraph, 2", "--path", path,
                  "--rounds", 2, "--json")
    assert outcome.status == 0
    rows = outcome.json["benchmarks"]
    assert [row["path"] for row in rows][:2] == ["any", path]
    for row in rows:
        least, most = row["ratio_range"]
        assert row["ratio"] == pytest.approx((least + most) / 2)
        assert least <= row["speed"] / row["yardstick"] <= most
    assert rows[1]["note"].startswith("8.00 iterations, 0/")


@pytest.mark.parametrize("words, cause", [(["("], "regular expression"),
                                          (["nothing"], "no benchmark matches"),
                                          (["--path", "mmx"], "unknown path"),
                                          (["--rounds", 0], "at least 1")])
def test_bad_usage(cli, words, cause):
    outcome = cli("bench", *words)
    assert outcome.status == 2 and cause in outcome.err
