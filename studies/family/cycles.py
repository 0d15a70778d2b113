# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts the short cycles of a family code, from its code file alone."""
import collections
from typing import Any, Mapping

Graph = dict[int, list[tuple[int, int, int]]]  # check: (neighbour, edge, log of its gain)


def _logarithms(content: Mapping[str, Any]) -> dict[int, int]:
    logs, power = {}, 1
    for exponent in range(content["field"] - 1):
        logs[power] = exponent
        power *= 2
        power ^= content["field_polynomial"] if power >= content["field"] else 0
    return logs


def _graph(content: Mapping[str, Any]) -> Graph:
    """Sent symbols that lie in two checks are the edges between them."""
    log = _logarithms(content)
    ends = collections.defaultdict(list)  # symbol: (check, log of its factor there)
    check = 0
    for encoder in content["encoders"]:
        first, last = check, check + sum(encoder["keep"]) - 1
        reads = encoder.get("interleaver", range(content["words"]))
        factors = encoder["input_multipliers"]
        for word, factor, kept in zip(reads, factors, encoder["keep"]):
            ends[word].append((check, log[factor]))
            if kept:
                after = (first, log[encoder["wrap"]]) if check == last else (check + 1, 0)
                ends[content["words"] + check] = [(check, 0), after]
                check += 1
    graph: Graph = collections.defaultdict(list)
    for edge, places in ends.items():
        if len(places) == 2:
            for (here, own), (there, other) in (places, places[::-1]):
                graph[here].append((there, edge, other - own))
    return graph


def _distances(graph: Graph, root: int, most: int) -> dict[int, int]:
    """Through checks above the root alone."""
    distance, frontier = {root: 0}, {root}
    for depth in range(1, most + 1):
        frontier = {there for here in frontier for there, _, _ in graph[here]
                    if there > root and there not in distance}
        distance.update(dict.fromkeys(frontier, depth))
    return distance


def count_cycles(content: Mapping[str, Any], longest: int) -> dict[int, tuple[int, int]]:
    """By length: the cycles that carry a codeword, and all cycles."""
    graph = _graph(content)
    carrying: collections.Counter[int] = collections.Counter()
    every: collections.Counter[int] = collections.Counter()
    for root in graph:
        distance = _distances(graph, root, longest // 2)
        paths: list[tuple[tuple[int, ...], int, int]] = [
            ((there,), edge, gain) for there, edge, gain in graph[root] if there > root]
        while paths:
            path, first_edge, total = paths.pop()
            for there, edge, gain in graph[path[-1]]:
                length = len(path) + 1
                if there == root and edge > first_edge:
                    every[length] += 1
                    carrying[length] += (total + gain) % (content["field"] - 1) == 0
                elif (0 < distance.get(there, 0) <= longest - length
                      and there not in path):
                    paths.append(((*path, there), first_edge, total + gain))
    return {length: (carrying[length], every[length]) for length in sorted(every)}
