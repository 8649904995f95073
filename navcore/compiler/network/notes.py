"""Adds the compiler's own notes to the tags of ways; see `profiles.derived_tags`."""

import numpy as np

from navcore.common.arrays import Array, distinct, find, numbered
from navcore.compiler.profiles.derived_tags import ROUTES_KEY, STOPPED_KEY, stopped_bit
from navcore.compiler.readers.osm.elements import SIGNED_ROUTES, OsmMap, Vocabulary, member_ways
from navcore.compiler.readers.traffic import MeasuredSpeeds
from navcore.format.road_tags import ROUTES, TRAVELLERS
from navcore.inputs.speed_rules import timelines_of

_UNSIGNED = ("proposed", "planned", "abandoned", "disused")
_ANY_SPEED_KMH = 1.0


def add_note(osm: OsmMap, vocabulary: Vocabulary, key: str, numbers: Array) -> None:
    """Add its number, of up to 16 bits, to the tags of each way for which that is not 0."""
    rows = np.flatnonzero(numbers)
    pairs, pair_of = numbered(osm.ways.tag_sets[rows].astype(np.int64) << 16 | numbers[rows])
    tagged = [
        vocabulary.tag_set_of(dict(osm.tag_sets[pair >> 16]) | {key: str(pair & 0xFFFF)}, bool)
        for pair in pairs.tolist()
    ]
    osm.ways.tag_sets[rows] = np.array(tagged, np.int32)[pair_of]
    osm.tag_sets = vocabulary.tag_sets.values()


def note_signed_routes(osm: OsmMap, vocabulary: Vocabulary) -> None:
    """Note on each way the kinds of signed route that follow it."""
    signed = [line for line in osm.relations if line.tags.get("state") not in _UNSIGNED]
    bits = np.zeros(len(osm.ways.ids), np.int16)
    for route, name in SIGNED_ROUTES.items():
        members = member_ways(line for line in signed if line.tags.get("route") == route)
        bits[find(distinct(members, in_place=True), osm.ways.ids) >= 0] |= 1 << ROUTES.index(name)
    add_note(osm, vocabulary, ROUTES_KEY, bits)


def note_stopped_traffic(osm: OsmMap, vocabulary: Vocabulary, speeds: MeasuredSpeeds) -> None:
    """Note on each way for whom a speed of 0, with no hours, closes it."""
    bits_by_way = {}
    for way, rules in speeds.rules_by_way(only_stopped=True):
        bits_by_way[way] = 0
        for traveller in TRAVELLERS:
            timelines, _ = timelines_of(rules, [_ANY_SPEED_KMH] * 2, traveller, _ANY_SPEED_KMH)
            for against, timeline in timelines.items():
                if timeline.untimed == 0:
                    bits_by_way[way] |= stopped_bit(traveller, against)
    bits = np.array([*bits_by_way.values(), 0], np.int16)
    places = find(np.array(list(bits_by_way), np.int64), osm.ways.ids)
    add_note(osm, vocabulary, STOPPED_KEY, bits[places])
