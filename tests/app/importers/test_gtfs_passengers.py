"""What a feed says of who may travel, on what, and from which stop."""

import pytest

from tests.app.importers.feeds import OUT_AND_BACK, imported, with_column
from turnback.solver.errors import InputError

ROUTES = "route_id,route_short_name,route_type\n"
WITH_BUS = OUT_AND_BACK | {"bus": "A 08:01, X 08:05, D 08:10"}


def trips(files):
    return {trip.id for trip in files.line().trips}


@pytest.mark.parametrize("column", ["trip_route_type", "route_type"])
@pytest.mark.parametrize("kind", ["3", "714", "200", "4"])
def test_a_trip_with_a_road_or_water_type_is_left_out(tmp_path, column, kind):
    about = {"bus": {column: kind}, "out": {column: "109"}}
    files, report = imported(tmp_path, WITH_BUS, about, routes_file=ROUTES + "R,R,2\n")
    assert (trips(files), list(files.line().station)) == ({"out", "back"}, list("ABCD"))
    assert report.left_out == ["Trips by bus or boat, which use no track (1): bus"]


@pytest.mark.parametrize("wanted", [["S1"], ["R", "SEV"], []])
def test_a_replacement_route_is_left_out_though_it_has_the_railways_name(tmp_path, wanted):
    routes = ROUTES + "R,S1,109\nSEV,S1,714\n"
    files, _ = imported(
        tmp_path, WITH_BUS, {"bus": {"route_id": "SEV"}}, wanted, routes_file=routes
    )
    assert (trips(files), files.name) == ({"out", "back"}, "S1")


def test_a_trips_type_that_is_no_number_is_named(tmp_path):
    files, report = imported(tmp_path, OUT_AND_BACK, {"out": {"trip_route_type": "#REF!"}})
    assert trips(files) == {"out", "back"}
    assert report.left_out[0].endswith("are not numbers, so that the route's holds (1): out")


def test_a_busway_alone_is_imported_with_a_word(tmp_path):
    files, report = imported(tmp_path, OUT_AND_BACK, routes_file=ROUTES + "R,R,3\n")
    assert trips(files) == {"out", "back"}
    assert any("not trains" in sentence for sentence in report.assumed)


def test_the_route_need_be_named_only_if_several_have_trains(tmp_path):
    assert imported(tmp_path / "one", OUT_AND_BACK, routes=[])[0].name == "Red"
    with pytest.raises(InputError, match=r"Choose routes with --route.*R \(Red\), S \(Silver\)"):
        imported(tmp_path / "two", OUT_AND_BACK, {"back": {"route_id": "S"}}, routes=[])


def with_rules(tmp_path, pickups, drop_offs):
    """The trip `out`, whose four calls have these pickup and drop-off types."""

    def edit(feed):
        with_column(feed / "stop_times.txt", "pickup_type", pickups + "0000")
        with_column(feed / "stop_times.txt", "drop_off_type", drop_offs + "0000")

    return imported(tmp_path, OUT_AND_BACK, edit=edit)[0].line().trip["out"]


@pytest.mark.parametrize(
    ("pickups", "drop_offs", "empty"),
    [
        ("1111", "1111", True),
        ("1111", "0000", True),
        ("0000", "1111", True),
        ("1100", "0011", True),
        ("0001", "1000", False),
        ("2222", "3333", False),
        ("1101", "1110", False),
    ],
)
def test_a_trip_is_empty_unless_a_drop_off_follows_a_pickup(tmp_path, pickups, drop_offs, empty):
    assert with_rules(tmp_path, pickups, drop_offs).empty == empty


def test_a_stop_keeps_its_rules(tmp_path):
    calls = with_rules(tmp_path, "0101", "1010").calls
    rules = [(call.stops, call.pickup, call.drop_off) for call in calls[1:3]]
    assert rules == [(True, False, True), (True, True, False)]


def posts(tmp_path, name, metres=30, trips=None):
    """A to C, with a post for each direction. `name` words a station and a post's number."""
    stops = "stop_id,stop_name,stop_lat,stop_lon\n" + "".join(
        f"{station[0]}{post},{name(station, post)},{50 + n / 100 + post * metres / 111_200},8\n"
        for n, station in enumerate(("Alder", "Birch", "Cedar"))
        for post in (1, 2)
    )
    both_ways = {"out": "A1 08:00, B1 08:03, C1 08:06", "back": "C2 08:14, B2 08:17, A2 08:20"}
    files, _ = imported(tmp_path, trips or both_ways, stops=stops)
    return [station.name for station in files.line().stations]


@pytest.mark.parametrize("form", ["{} 0{}", "{} ({})", "{}/{}", "{}{}", "{} - B{}", "{} Steig {}"])
def test_numbered_posts_are_one_station(tmp_path, form):
    assert posts(tmp_path, form.format) == ["Alder", "Birch", "Cedar"]


def test_lettered_posts_are_one_station_on_a_trip_that_goes_out_and_back(tmp_path):
    round_trip = {"loop": "A1 08:00, B1 08:03, C1 08:06, C2 08:08, B2 08:11, A2 08:14"}
    names = posts(tmp_path, lambda station, post: f"{station} {' AB'[post]}", trips=round_trip)
    assert names == ["Alder", "Birch", "Cedar"]


def test_numbered_stations_stay_apart_if_trains_run_from_one_to_the_other(tmp_path):
    one_way = {"out": "A1 08:00, B1 08:03, B2 08:04, C1 08:06"}
    names = posts(tmp_path, "{} {}".format, metres=90, trips=one_way)
    assert names == ["Alder 1", "Birch 1", "Birch 2", "Cedar 1"]


def test_numbered_stops_far_apart_are_not_one_station(tmp_path):
    with pytest.raises(InputError, match="give them a parent_station"):
        posts(tmp_path, "{} {}".format, metres=350)
