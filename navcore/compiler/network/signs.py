"""What directions need to know of junctions: exit numbers, mini-roundabouts, set manoeuvres."""

from collections import defaultdict

import numpy as np

from navcore.common.arrays import matched
from navcore.compiler.network.segments import Network
from navcore.compiler.readers.osm.elements import MANOEUVRES, OsmMap, Relation, Tags

NODE_KEYS = ("ref", "ref:left", "ref:right")


def _of_node(tags: dict[str, str]) -> Tags:
    """The notes that a node's tags give: a mini-roundabout's direction, or an exit's numbers."""
    if tags.get("highway") == "mini_roundabout":
        return (("mini", tags.get("direction", "yes").strip().lower()),)
    is_exit = tags.get("highway") == "motorway_junction"
    return tuple((key, tags[key]) for key in NODE_KEYS if is_exit and key in tags)


def _of_manoeuvre(relation: Relation) -> tuple[int, tuple[str, str]] | None:
    """The via node and the note of a relation that says what to announce; None for any other.

    The note has the ways from first to last, then the type and the direction.
    """
    if relation.tags.get("type") not in MANOEUVRES:
        return None
    kind = next((relation.tags[key] for key in MANOEUVRES if key in relation.tags), "")
    first, via, last, nodes = (
        [ref for member, ref, role in relation.members if (member, role) == wanted]
        for wanted in (("way", "from"), ("way", "via"), ("way", "to"), ("node", "via"))
    )
    if not len(first) == len(last) == len(nodes) == 1:
        return None
    ways = " ".join(map(str, (*first, *via, *last)))
    return nodes[0], (f"told {ways}", f"{kind}/{relation.tags.get('direction', '')}")


def signs_of(network: Network, osm: OsmMap) -> dict[int, Tags]:
    """The notes of each junction that has any, in the order of the junctions."""
    of_sets = [_of_node(dict(tags)) for tags in osm.tag_sets]
    notes = defaultdict[int, Tags](tuple)
    has_notes = np.array(list(map(bool, of_sets)))
    for junction in np.flatnonzero(has_notes[network.junction_tags]).tolist():
        notes[junction] = of_sets[network.junction_tags[junction]]
    told = list(filter(None, map(_of_manoeuvre, osm.relations)))
    if told:
        junctions = matched(np.array([node for node, _ in told]), network.junction_ids)
        for junction, (_, note) in zip(junctions.tolist(), told, strict=True):
            notes[junction] += (note,)
    return {junction: notes[junction] for junction in sorted(notes) if junction >= 0}
