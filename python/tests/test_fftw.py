# SPDX-License-Identifier: GPL-3.0-or-later
"""The link shares FFTW's planner with GNU Radio, which keeps its wisdom in a file."""
import os
import subprocess
import sys


def test_other_flowgraphs_can_read_the_wisdom_that_one_with_a_link_leaves(tmp_path):
    def printed_after(first):
        script = f"from gnuradio import fft, nbturbo; {first}; fft.fft_vcc(16, True, [])"
        home = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME"], str(tmp_path))
        return subprocess.check_output([sys.executable, "-c", script], text=True,
                                       env={**os.environ, **home},
                                       stderr=subprocess.STDOUT)

    assert printed_after("nbturbo.link.Transmitter()") == ""
    assert list(tmp_path.rglob("*fftw_wisdom"))
    assert printed_after("pass") == ""
