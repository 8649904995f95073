"""Change files as editors write them: new elements with negative ids, and `if-unused`."""

import pytest

from navcore.common.progress import Progress
from navcore.compiler.readers.osm.elements import Vocabulary
from navcore.compiler.readers.osm.merge import read_osm
from navcore.compiler.readers.osm.sources import OsmSources
from tests.support.map_files import rewritten


def node(number, lat):
    return f'<node id="{number}" lat="{lat}" lon="11"/>'


def way(number, name, *refs, key="highway"):
    nodes = "".join(f'<nd ref="{ref}"/>' for ref in refs)
    return f'<way id="{number}">{nodes}<tag k="{key}" v="yes"/><tag k="name" v="{name}"/></way>'


def relation(number, kind, member):
    tag = f'<tag k="type" v="{kind}"/>'
    return f'<relation id="{number}"><member type="way" ref="{member}" role=""/>{tag}</relation>'


def create(*elements):
    return f"<create>{''.join(elements)}</create>"


def if_unused(*elements):
    return f'<delete if-unused="true">{"".join(elements)}</delete>'


BASE = node(1, 1) + node(2, 2) + node(3, 3) + way(1, "Old", 1, 2, 3)
NORTH = create(node(-1, 8), way(-1, "North", 1, -1))
SOUTH = create(node(-1, 9), way(-1, "South", 3, -1))
OLD = {"Old": [1, 2, 3]}


def changed(tmp_path, base, *changes, kind="osm"):
    paths = [tmp_path / "base"]
    paths[0].write_text(f'<osm version="0.6">{base}</osm>')
    if kind == "pbf":
        paths[0] = rewritten(paths[0].rename(tmp_path / "base.osm"), tmp_path / "base.pbf")
    for number, change in enumerate(changes):
        paths.append(tmp_path / f"{number}.osc")
        paths[-1].write_text(f'<osmChange version="0.6">{change}</osmChange>')
    with OsmSources(list(map(str, paths))) as sources:
        return read_osm(sources, Vocabulary(bool, bool), Progress())


def roads(osm):
    """The latitudes of each road's nodes, by its name."""
    latitudes = dict(zip(osm.nodes.ids.tolist(), (osm.nodes.lat // 10**7).tolist(), strict=True))
    refs = iter(osm.ways.refs.tolist())
    found = {
        osm.labels[label][0]: [latitudes.get(next(refs)) for _ in range(count)]
        for label, count in zip(osm.ways.labels, osm.ways.counts, strict=True)
    }
    assert len(found) == len(osm.ways.ids)
    return found


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ([NORTH, SOUTH], {"North": [1, 8], "South": [3, 9]}),
        ([NORTH, NORTH], {"North": [1, 8]}),
        ([NORTH, NORTH + create(way(-2, "Link", 2, -1))], {"North": [1, 8], "Link": [2, 8]}),
        ([NORTH, SOUTH, f"<modify>{node(-1, 7)}</modify>"], {"North": [1, 8], "South": [3, 7]}),
        ([NORTH, SOUTH, '<delete><way id="-1"/></delete>'], {"North": [1, 8]}),
        ([NORTH, create(node(-1, 5), way(-1, "Shed", -1, 2, key="building"))], {"North": [1, 8]}),
    ],
)
def test_each_file_numbers_its_own_new_elements(tmp_path, changes, expected):
    assert roads(changed(tmp_path, BASE, *changes)) == OLD | expected


def test_new_elements_do_not_replace_those_drawn_in_the_map(tmp_path):
    drawn = node(-1, 5) + way(-1, "Drawn", 2, -1) + relation(-1, "restriction", -1)
    osm = changed(tmp_path, BASE + drawn, SOUTH + create(relation(-1, "restriction", -1)))
    assert roads(osm) == OLD | {"Drawn": [2, 5], "South": [3, 9]}
    assert sorted(found.ways()[0] for found in osm.restrictions) == osm.ways.ids[:2].tolist()


@pytest.mark.parametrize("kind", ["osm", "pbf"])
@pytest.mark.parametrize(
    ("more", "change", "expected"),
    [
        ("", if_unused('<node id="2"/>'), OLD),
        ("", if_unused() + '<delete><node id="2"/></delete>', {"Old": [1, None, 3]}),
        ("", if_unused('<way id="1"/><node id="2"/>'), {}),
        (way(2, "Side", 2, 3), if_unused('<way id="1"/><node id="2"/>'), {"Side": [2, 3]}),
        (relation(1, "route", 1), if_unused('<way id="1"/><node id="2"/>'), OLD),
        (relation(1, "route", 1), if_unused('<relation id="1"/><way id="1"/>'), {}),
    ],
)
def test_if_unused_spares_what_is_in_use(tmp_path, more, change, expected, kind):
    assert roads(changed(tmp_path, BASE + more, change, kind=kind)) == expected
