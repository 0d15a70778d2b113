# SPDX-License-Identifier: GPL-3.0-or-later
"""Tools that measure codes and search for better ones. See docs/design.md.

    design.minimum_distance("short-m4")
    found = design.search_interleaver("short-m4", "drp", distance=14, seed=1)
    found.code.save("mine.json")

A search starts from a code, and replaces one part of it. These keywords are shared:

seed      the same seed gives the same result, with any number of threads
threads   by default one for each core
progress  True draws a bar on a terminal; a function is called with (done, total)
"""
from .components import (Component, Convergence, primitive_feedbacks, rank_components,
                         search_components, search_convergence)
from .euclidean import Memory1, distance_spectrum, search_memory1
from .hamming import (Pattern, PatternLimits, ensemble_weights, lightest_pattern,
                      minimum_distance, union_bound, union_bound_ebn0, weight_spectrum)
from .interleavers import (KINDS, Geometry, Interleaver, draw_interleaver,
                           measure_interleaver, search_interleaver)
from .running import Interrupted
from .shaping import Shape, shape_constellation
from .transfer import ExitChart, Threshold, exit_chart, exit_threshold

__all__ = [
    "KINDS", "Component", "Convergence", "ExitChart", "Geometry", "Interleaver",
    "Interrupted", "Memory1", "Pattern", "PatternLimits", "Shape", "Threshold",
    "distance_spectrum", "draw_interleaver", "ensemble_weights", "exit_chart",
    "exit_threshold", "lightest_pattern", "measure_interleaver", "minimum_distance",
    "primitive_feedbacks", "rank_components", "search_components", "search_convergence",
    "search_interleaver", "search_memory1", "shape_constellation", "union_bound",
    "union_bound_ebn0", "weight_spectrum",
]
