"""Writes the territories, and the junctions at which countries meet."""

import numpy as np

from navcore.common.arrays import Array
from navcore.compiler.network.atlas import Territory
from navcore.compiler.network.segments import Network
from navcore.compiler.network.tiling import Tiling
from navcore.compiler.readers.osm.elements import Interned
from navcore.pack.write import PackWriter


def write_territories(
    writer: PackWriter, territories: list[Territory], strings: Interned[str]
) -> None:
    """Write each territory's country and time zone."""
    countries = np.array([strings(territory.country[:2]) for territory in territories])
    zones = np.array([strings(territory.zone) for territory in territories])
    writer.add("roads/territory", {"country": countries, "zone": zones})


def write_borders(
    writer: PackWriter,
    network: Network,
    tiling: Tiling,
    of_ways: Array,
    territories: list[Territory],
) -> None:
    """Write the junctions that roads of two countries share. `of_ways` has each way's territory."""
    codes, country = np.unique(
        [territory.country[:2] for territory in territories], return_inverse=True
    )
    if len(codes) == 1:
        return
    of_segments = country.astype(np.int16)[of_ways][network.way][:, None]
    of_junctions = np.zeros(len(network.junction_ids), np.int16)
    of_junctions[network.ends] = of_segments  # any one of its roads'
    junctions = np.unique(network.ends[of_junctions[network.ends] != of_segments])
    if len(junctions):
        writer.add("roads/border", {"junction": np.sort(tiling.junction_ids[junctions])})
