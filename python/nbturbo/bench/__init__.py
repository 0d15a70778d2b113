# SPDX-License-Identifier: GPL-3.0-or-later
"""Benchmarks, each as a multiple of gr-fec's Viterbi decoder in the same run."""
import re
from typing import Optional, Sequence

from .._decoder import PATHS
from . import baselines, codec, flowgraph, link, ofdm, recording
from .timing import Benchmark, Timing, measure

__all__ = ["Benchmark", "Timing", "benchmarks", "measure"]


def benchmarks(only: str = "", paths: Optional[Sequence[str]] = None) -> list[Benchmark]:
    """Those whose name matches the regular expression `only`, on the given CPU paths."""
    for path in paths or ():
        if path not in PATHS:
            raise ValueError(f"unknown path {path!r}; this CPU has {', '.join(PATHS)}")
    try:
        pattern = re.compile(only)
    except re.error as error:
        raise ValueError(f"{only!r} is no regular expression: {error}") from None
    every = [*codec.benchmarks(paths or PATHS), *flowgraph.benchmarks(paths or PATHS),
             *link.benchmarks(), *ofdm.benchmarks(), *recording.benchmarks(),
             *baselines.benchmarks()]
    chosen = [each for each in every if pattern.search(each.name)]
    if not chosen:
        names = "; ".join(dict.fromkeys(each.name for each in every))
        raise ValueError(f"no benchmark matches {only!r}; there are: {names}")
    return chosen
