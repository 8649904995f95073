"""Writes one profile's routing graph and its indexes."""

from dataclasses import dataclass

import numpy as np

from navcore._arrays import Array
from navcore._errors import InputError
from navcore._progress import Progress
from navcore.indexes.common.components import weak_components
from navcore.indexes.common.graph import Graph, Inputs, Parameters, TooDense
from navcore.indexes.spec import builder
from navcore.pack.manifest import ArcsEntry, IndexEntry, ProfileEntry
from navcore.pack.write import PackWriter

MAX_COUNT = 2**31 - 1  # of vertices, and of arcs
NETWORK_NAMES = 15  # the largest networks get a name each, and all others share one


@dataclass
class RoadColumns:
    """What a graph of roads has beyond a bare one."""

    weight: Array
    preference: Array
    segment: Array
    tables: dict[str, dict[str, Array]]
    duration_per_weight: tuple[float, float]
    max_copies: int = 0
    pays_lorry_tolls: bool | None = None


def check_size(vertices: int, arcs: int) -> None:
    if max(vertices, arcs) > MAX_COUNT:
        raise InputError(
            f"the graph has {vertices:,} vertices and {arcs:,} arcs; the "
            f"limit is {MAX_COUNT:,} of each"
        )


def _networks(graph: Graph) -> Array:
    component = weak_components(graph.count, graph.tails(), graph.heads)
    largest = np.argsort(-np.bincount(component), kind="stable")[:NETWORK_NAMES]
    names = np.full(graph.count, len(largest), np.int8)
    names[largest] = np.arange(len(largest))
    result: Array = names[component]
    return result


def _write_arcs(
    writer: PackWriter, prefix: str, graph: Graph, entered_weights: Array | int
) -> ArcsEntry:
    writer.add(f"{prefix}/vertex", {"first": graph.first})
    writer.add(f"{prefix}/arc", {"other": graph.heads, "turn": graph.weights - entered_weights})
    return ArcsEntry(max_degree=int(np.diff(graph.first).max()))


def write_graph(
    writer: PackWriter,
    name: str,
    inputs: Inputs,
    roads: RoadColumns | None,
    first_id: int,
    indexes: dict[str, Parameters] | None,
    progress: Progress,
) -> bool:
    """Returns whether the default shortcuts were left out."""
    graph, prefix = inputs.routing, f"profiles/{name}"
    check_size(graph.count, len(graph.heads))
    if indexes is None:
        # Roads hardly ever contract badly, so there it is damage, and must not stall the compile.
        indexes = {"shortcuts": {"may_give_up": roads is not None}, "regions": {}, "cells": {}} | (
            {} if inputs.places is None else {"separators": {}}
        )
    entries = {}
    with progress.stage(f"{name}: writing the graph"):
        forward = _write_arcs(
            writer, f"{prefix}/forward", graph, roads.weight[graph.heads] if roads else 0
        )
        back = graph.reversed()
        backward = _write_arcs(
            writer, f"{prefix}/backward", back, roads.weight[back.tails()] if roads else 0
        )
        del back
        zeros = np.zeros(graph.count, np.int8)
        vertex = {
            "segment": roads.segment if roads else zeros - 1,
            "weight": roads.weight if roads else zeros,
            "preference": roads.preference if roads else zeros,
            "network": _networks(graph),
        }
        if inputs.roads:
            vertex["local"], vertex["reverse"] = inputs.roads.is_local, inputs.roads.reverse
            vertex["reversal"] = np.broadcast_to(inputs.roads.reversal, graph.count)
    gave_up = False
    # Shortcuts go first: they renumber the junctions, and regions are measured through them.
    for index in sorted(indexes, key=lambda index: (index != "shortcuts", index)):
        with progress.stage(f"{name}: {index}") as tick:
            try:
                built = builder(index).build(inputs, indexes[index], tick)
            except TooDense:
                gave_up = True
                continue
            for table in list(built.tables):
                writer.add(f"{prefix}/{index}/{table}", built.tables.pop(table))
            entries[index] = IndexEntry(built.numbers, built.parameters)
            del built
    writer.add(f"{prefix}/vertex", {**vertex, "junction": inputs.junction_of})
    for table, columns in (
        roads.tables if roads else {"segment": {"first": zeros[:1], "reach": zeros[:1]}}
    ).items():
        writer.add(f"{prefix}/{table}", columns)
    writer.profiles[name] = ProfileEntry(
        vertex_count=graph.count,
        arc_count=len(graph.heads),
        first_id=first_id,
        has_zero_arcs=int(roads is None and bool((graph.weights == 0).any())),
        max_copies=roads.max_copies if roads else 0,
        pays_lorry_tolls=roads.pays_lorry_tolls if roads else None,
        duration_per_weight=roads.duration_per_weight if roads else None,
        indexes=entries,
        forward=forward,
        backward=backward,
    )
    return gave_up
