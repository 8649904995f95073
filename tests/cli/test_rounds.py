"""From a sheet of addresses to a driver's round."""

import csv
import io
import json
from datetime import datetime, timedelta
from itertools import pairwise

import gpxpy
import numpy as np
import pandas
import pytest

import navcore
from tests.support import commands
from tests.support.servers import local_cluster
from tests.support.trips import junction_pairs

ROWS = [
    ("Depot", "1", "High Street", "Millbrook", "MB1 1HS", ""),
    ("Ann <&> Bo", "4", "Church St", "Millbrook", "", "５.0e0 min"),
    ("=Cy", "3", "Mill Lane", "Cardiff", "CF10 1AA", "60"),
    ("Di", "250", "High Street", "Millbrook", "", "0:02:00"),
    ("Ed", "6", "River Way", "", "mb21rw", ""),
]
HEADINGS = [
    "Customer,House No.,Street,Town,Post code,service_s",
    "Kunde,Hausnummer,Straße,Ort,PLZ,Service (seconds)",
    "name,number,Address line 1,City,ZIP,stop time s",
]
DEPARTURE = datetime(2027, 3, 1, 8)


@pytest.fixture
def sheet(tmp_path):
    def written(header=HEADINGS[0], separator=","):
        lines = [header.split(","), *ROWS]
        text = "".join(separator.join(line) + "\n" for line in lines)
        (tmp_path / "in.csv").write_text(text, encoding="utf-8")
        return tmp_path / "in.csv"

    return written


def rows_of(done, separator=","):
    assert done.returncode == 0, done.stderr
    return list(csv.DictReader(io.StringIO(done.stdout), delimiter=separator))


def test_texts_mappings_and_frames_give_the_same_places(town):
    texts = [f"{number} {street}, {place}, {code}" for _, number, street, place, code, _ in ROWS]
    places = town.geocode(texts)
    assert [place and place.number for place in places] == ["1", "4", None, "", "6"]
    assert [place and place.score >= 0.8 for place in places] == [True, True, None, False, True]
    for headings in HEADINGS[:2]:
        frame = pandas.DataFrame(ROWS, columns=headings.split(",")).replace("", np.nan)
        frame[frame.columns[1]] = frame[frame.columns[1]].astype(float)
        assert town.geocode(frame) == town.geocode(frame.to_dict("records")) == places
    assert town.geocode(pandas.Series([*texts, None, np.nan, " "])) == [*places, None, None, None]


@pytest.mark.parametrize(
    ("addresses", "cause"),
    [
        ("1 High Street", "addresses must be a list"),
        ([(48, 11)], r"addresses\[0\]: it must be a text or a mapping"),
        ([{"name": "Ann"}], r"addresses\[0\]: it needs the columns address, or street.* has name"),
        (pandas.DataFrame({"zip": [1], "PLZ": [2]}), "the data frame: .* mean the same"),
    ],
)
def test_bad_addresses_are_refused_by_name(town, addresses, cause):
    with pytest.raises(navcore.InputError, match=cause):
        town.geocode(addresses)


@pytest.mark.parametrize(
    "heading", ["PLZ/Ort", "Ship City", "City, State, Zip", "Lieferort", "Ville de livraison"]
)
def test_a_town_under_a_longer_heading_counts(town, heading):
    rows = [{"Rue": "Mill Lane", "N°": 3, heading: name} for name in ("Millbrook", "Cardiff")]
    assert [place and place.number for place in town.geocode(rows)] == ["3", None]


def test_columns_that_are_not_read_are_named(town_pack, sheet):
    done = commands.run("trip", town_pack, sheet("name,No,Street,Where,Zip,Wait"))
    assert "addresses are read from No, Street, Zip; not read: Where, Wait" in done.stderr


def test_a_column_that_counts_the_rows_is_no_house_number(town):
    rows = [{"No": 7, "Address": "4 Church Street"}, {"No": 7, "Street": "4 Church Street"}]
    assert [place.number for place in town.geocode(rows)] == ["4", "4"]


@pytest.mark.slow
def test_a_cluster_gives_the_same_places(town):
    texts = [f"{number} High Street" for number in range(1, 30)] + ["qwertz"]
    with local_cluster(workers=1, processes=False) as workers, workers.get_client() as client:
        places = navcore.Cluster(town, client, tile=7).geocode(texts)
    assert list(map(repr, places)) == list(map(repr, town.geocode(texts)))


@pytest.mark.parametrize(("header", "separator"), [(HEADINGS[0], ","), (HEADINGS[1], ";")])
def test_geocode_adds_the_match_and_lists_the_failures(town_pack, sheet, header, separator):
    done = commands.run("geocode", town_pack, sheet(header, separator))
    rows = rows_of(done, separator)
    assert rows[0]["matched"] == "1 High Street, Millbrook MB1 1HS"
    assert (rows[0]["lat"], rows[0]["score"]) == (
        ("47.999850", "1.000") if separator == "," else ("47,999850", "1,000")
    )
    assert [bool(row["lat"]) for row in rows] == [True, True, False, True, True]
    assert (rows[3]["unmatched"], rows[3]["error"]) == ("250", "it is doubtful")
    assert "'=Cy" in rows[2].values() and "not found" in rows[2]["error"]
    assert "in.csv, line 4: '3 Mill Lane, Cardiff, CF10 1AA' is not found" in done.stderr
    assert "1 of 5 rows are not found" in done.stderr and "1 of 5 rows are doubtful" in done.stderr


def test_doubt_outlasts_geocoding(town_pack, sheet, tmp_path):
    commands.run("geocode", town_pack, sheet(), "-o", tmp_path / "found.csv")
    for command in ("trip", "table"):
        for path in (sheet(), tmp_path / "found.csv"):
            said = commands.run(command, town_pack, path).stderr
            assert "line 5: " in said and "taken as" in said and "score 0.6" in said


def test_a_round_has_its_service_times_and_its_matches(town_pack, town, sheet):
    done = commands.run("trip", town_pack, sheet(), "--service-s", 30, "--depart-at", DEPARTURE)
    *visits, missed = rows_of(done)
    assert "not found" in missed["error"] and missed["Town"] == "Cardiff"
    kept = [row for row in ROWS if row[3] != "Cardiff"]
    places = town.geocode(f"{number} {street}" for _, number, street, *_ in kept)
    trip = town.trip(places, service_s=[30, 300, 120, 30], depart_at=DEPARTURE)
    assert [row["Customer"] for row in visits] == [kept[at][0] for at in [*trip.order, 0]]
    assert [float(row["arrival_s"]) for row in visits] == pytest.approx(trip.arrival_s, abs=0.01)
    assert [row["matched"] for row in visits[:-1]] == [places[at].label for at in trip.order]
    assert trip.arrival_s[-1] == pytest.approx(trip.duration_s + 450)
    back = datetime.fromisoformat(visits[-1]["arrival"])
    assert abs(back - DEPARTURE - timedelta(seconds=trip.arrival_s[-1])) < timedelta(seconds=1)


def test_each_leg_leaves_after_the_service_and_by_the_rules_of_that_time(town):
    stops = [(48, 10.998), (48, 11.001), (48, 11.02)]
    shut = io.StringIO("way_id,speed_kmh,start,end\n102,0,08:30,09:00\n")
    options = {"depart_at": DEPARTURE, "traffic": navcore.Traffic.read(shut, town)}
    quick, slow = (town.trip(stops, False, service_s=stay, **options) for stay in (60, 1800))
    assert 102 in quick.way_ids and 102 not in slow.way_ids
    first, second = slow.legs
    stay = second.depart_at - first.arrive_at.replace(tzinfo=None)
    assert stay.total_seconds() == pytest.approx(1800) and slow.arrive_at == second.arrive_at
    assert slow.arrival_s == pytest.approx([0, first.duration_s, slow.duration_s + 1800])


@pytest.mark.parametrize("service_s", [-1, "5", [1, 2], [0, 1, float("nan")]])
def test_bad_service_times_are_refused(town, service_s):
    with pytest.raises(navcore.InputError, match="service_s"):
        town.trip([(48, 10.998), (48, 11.001), (48, 11.02)], service_s=service_s)


def test_a_time_without_a_unit_is_refused(town_pack, tmp_path):
    (tmp_path / "in.csv").write_text("address,service time\n1 High Street,\n4 Church Street,5\n")
    done = commands.run("trip", town_pack, tmp_path / "in.csv")
    assert done.returncode == 2 and "line 3: service time: '5' is no clear length" in done.stderr


def test_the_drivers_files_name_the_customers(town_pack, sheet):
    words = "trip", town_pack, sheet(), "--depart-at", DEPARTURE, "--open"
    visits = rows_of(commands.run(*words))[:-1]
    names = [row["Customer"] for row in visits]
    gpx = gpxpy.parse(commands.run(*words, "--format", "gpx").stdout)
    assert [one.name for one in gpx.waypoints] == [f"0{n} {name}" for n, name in enumerate(names)]
    assert [one.description for one in gpx.waypoints] == [row["matched"] for row in visits]
    assert [one.comment for one in gpx.waypoints] == [row["arrival"][11:16] for row in visits]
    assert any("Ann <&> Bo" in point.name for point in gpx.routes[0].points)
    line = json.loads(commands.run(*words, "--format", "geojson").stdout)
    assert [stop["name"] for stop in line["properties"]["stops"]] == names
    *points, _ = json.loads(commands.run(*words, "--format", "geojson", "--points").stdout)[
        "features"
    ]
    assert [point["properties"]["name"] for point in points] == names
    assert points[0]["geometry"]["coordinates"] == [gpx.waypoints[0].longitude, 47.99985]


def test_a_batch_takes_addresses_in_parts(town_pack, town, tmp_path):
    header = "from_address,to_number,to_street,to_town\n"
    (tmp_path / "in.csv").write_text(
        f"{header}1 High St,4,Church St,Millbrook\n1 High St,4,Church St,Cardiff\n"
    )
    found, missed = rows_of(commands.run("batch", town_pack, tmp_path / "in.csv"))
    route = town.route(*town.geocode(["1 High St", "4 Church St"]))
    assert float(found["distance_m"]) == pytest.approx(route.distance_m, abs=0.01)
    assert found["to_matched"].startswith("4 Church Street") and float(found["to_score"]) > 0.99
    assert not missed["distance_m"] and "not found" in missed["error"]


def test_a_matrix_has_the_figures_of_the_table(town_pack, sheet):
    pairs = rows_of(commands.run("table", town_pack, sheet()))
    done = commands.run("table", town_pack, sheet(), "--matrix", "distance_m")
    header, *rows = csv.reader(io.StringIO(done.stdout))
    assert header == ["distance_m", "Depot", "Ann <&> Bo", "'=Cy", "Di", "Ed"]
    assert [row[0] for row in rows] == header[1:] and "line 4" in done.stderr
    assert [cell for row in rows for cell in row[1:]] == [pair["distance_m"] for pair in pairs]


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"exclude": ["motorway"]}])
def test_a_table_on_the_kerb_has_the_costs_of_single_routes(real_pack, options):
    pack = real_pack("newport.osm.pbf")
    router = navcore.Router(pack)
    corners = [point for pair in junction_pairs(pack, 8) for point in pair]
    places = [router.reverse(corner) for corner in corners]
    places = [place for place in places if place] + router.geocode(
        f"{number} Chaucer Road" for number in range(2, 8)
    )
    costs = router.table(places, kerb_side=True, **options).cost
    assert (costs > router.table(places, **options).cost + 1).mean() > 0.1
    for (row, column), cost in np.ndenumerate(costs):
        try:
            single = router.route(places[row], places[column], kerb_side=True, **options).cost
        except navcore.NoRoute:
            single = np.inf
        assert row == column or cost == pytest.approx(single), (places[row], places[column])
    trip = router.trip(places[-6:], kerb_side=True)
    sides = {step.modifier for step in trip.steps if step.type == "arrive"}
    assert sides == {"left"} and all(a < b for a, b in pairwise(trip.arrival_s) if a != b)
