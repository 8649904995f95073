"""The shorter forms of format 3 hold the same as the plain ones would."""

from collections import Counter, defaultdict

import numpy as np
import osmium
import pytest

import navcore
from navcore.compiler.indexes.cells.matrix_bytes import as_differences
from navcore.engine.engine import Engine
from navcore.engine.roads.lookups import look_up, rows_of_ways
from navcore.pack.read import Pack
from tests.oracles.spec_reader import SpecPack
from tests.support.drawing import Drawing
from tests.support.harness import TOWN, shared


@pytest.fixture(scope="module")
def monaco(tmp_path_factory):
    path = tmp_path_factory.mktemp("monaco") / "pack"
    source = shared("maps/osm/monaco.osm.pbf")
    navcore.compile_map(source, path, indexes=["cells:size=32,fan=4"], places=False)
    return source, path


def test_every_way_keeps_its_points_and_its_name(monaco):
    source, path = monaco
    pack = SpecPack(path)
    ways = {
        way.id: (way.tags.get("name"), {(node.y, node.x) for node in way.nodes})
        for way in osmium.FileProcessor(source).with_locations()
        if way.is_way() and "highway" in way.tags
    }
    names = pack.table("roads/label")["name"]
    texts = {label: pack.text(name) for label, name in enumerate(names)}
    segments = {index: one for index, one in pack.roads[1].items() if one.way in ways}
    for index, segment in segments.items():
        name, nodes = ways[segment.way]
        rounded = {((lat + 5) // 10 * 10, (lon + 5) // 10 * 10) for lat, lon in nodes}
        assert set(pack.shape(index)) <= rounded
        assert name is None or texts[segment.label] == name
    network = Engine.of(navcore.Router(path)).network
    assert {label: network.name(label) for label in texts} == texts
    assert len(segments) > 1000 and len(pack.rows("roads/abbreviation")) > 100


def test_every_way_is_found_by_its_id_and_no_other_is(monaco):
    _, path = monaco
    pack = SpecPack(path)
    kinds = defaultdict(set)  # a way that crosses a border has one on each side
    for segment in pack.roads[1].values():
        kinds[segment.way].add(segment.kind)
    ids = sorted(kinds)
    engine = Engine.of(navcore.Router(path))
    places = list(rows_of_ways(engine, ids))
    assert places == sorted(set(places)) and len(pack.rows("roads/order")) < len(ids)
    assert list(look_up(engine, "ways_at", places)) == ids
    found = look_up(engine, "kinds_at", places)
    assert all(kind in kinds[way] for way, kind in zip(ids, found, strict=True))
    others = {way + step for way in ids for step in (-256, -1, 1, 256)} - set(ids)
    assert set(rows_of_ways(engine, others)) == {-1}


def test_the_order_of_ways_leaves_out_no_further_piece_of_a_way(monaco):
    pack = SpecPack(monaco[1])
    junctions, segments = pack.roads
    pieces = {index: (s.way, s.kind, junctions[s.start].cell) for index, s in segments.items()}
    left_out = set(pieces.values()) - {pieces[row.segment] for row in pack.rows("roads/order")}
    assert set(Counter(way for way, _, _ in left_out).values()) == {1}
    in_one_tile = Counter((way, cell) for way, _, cell in set(pieces.values()))
    assert max(in_one_tile.values()) > 1  # it was cut at the border


def test_differences_are_two_bits_for_each_value_and_then_the_replaced_ones():
    compiled = np.full(34, 7)
    values = np.array([0, 9, *[7] * 31, 5])
    data, starts, widths = as_differences(values, compiled, np.array([34]), count_bytes=1)
    first_group = [0, 0b10_10_01_00, *[0b10_10_10_10] * 7]
    assert data.tolist() == [*first_group, 1, 0b01_10, 5 << 4 | 9]
    assert (starts.tolist(), widths.tolist()) == ([0], [4])


def test_the_specification_is_enough_to_read_matrices_without_a_class(tmp_path):
    navcore.compile_map(TOWN, tmp_path / "p", indexes=["cells:size=3,fan=2"])
    pack = SpecPack(tmp_path / "p")

    def costs(excluded):
        matrices = pack.cell_matrices("car", excluded)
        return np.array([value for _, matrix in matrices for *_, value in matrix])

    compiled = costs(None)
    without = np.array([costs(excluded) for excluded in range(4)])
    assert (without == compiled).mean() > 0.5 and ((without == -1) & (compiled > 0)).any()


def test_a_later_map_may_use_the_bytes_that_were_abbreviations(tmp_path):
    def compiled(folder, last_name, **options):
        names = [
            f"Rua do Engenheiro Adelino Amaro da Costa Pereira, Vila Nova {letter}"
            for letter in "abcdefg"
        ] + [last_name]
        ways = {"abcdefghi"[at : at + 2]: f"name={name}" for at, name in enumerate(names)}
        (tmp_path / folder).mkdir()
        drawing = Drawing("a b c d e f g h i", ways).compile(tmp_path / folder, **options)
        assert [segment.name for segment in drawing.route("ai").segments] == names
        codes = Pack(str(drawing.pack)).column("roads/abbreviation", "code")
        return drawing.pack, set(codes.between(0, len(codes)).tolist())

    old, old_codes = compiled("old", "Rua")
    _, new_codes = compiled("new", "Rua!", previous=old)
    assert ord("!") in old_codes - new_codes and set() < new_codes < old_codes
