"""A feed's ids and numbers, against a line imported from the operator's GTFS."""

from datetime import date

import pytest

from tests.app.feeds.messages import position, stop, update
from tests.app.feeds.test_reading import read, told
from tests.app.importers.feeds import write_feed
from turnback.app.importers.gtfs import import_gtfs
from turnback.app.linefiles import load_line

STOPS = "stop_id,stop_name,location_type,parent_station,platform_code\n" + "".join(
    f"{name},{name},1,,\n" + "".join(f"{name}{n},{name},0,{name},{n}\n" for n in "123")
    for name in "ABCDE"
)
TRIPS = {
    "local": "A1 09:00, B1 09:03, C1 09:06, D1 09:09, E1 09:12",
    "back": "E2 09:00, D2 09:03, C2 09:06, B2 09:09, A2 09:12",
    "express": "A1 09:15, D1 09:21, E1 09:24",
}


def railway(folder, trips=TRIPS, about=None, **files):
    """Times in the feed are UTC, as in the messages, and its stops are numbered 1, 2, 3."""
    ways = {trip: {"direction_id": int(trip == "back")} for trip in trips} | (about or {})
    agency = "agency_name,agency_timezone\nMetro,UTC\n"
    feed = write_feed(folder / "feed", trips, ways, step=1, stops=STOPS, agency=agency, **files)
    import_gtfs(feed, [], date(2026, 3, 4), folder / "line")
    return load_line(folder / "line")


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    return railway(tmp_path_factory.mktemp("numbered"))


def trips_of(reading):
    return {event["trip"] for event in reading.events}


def as_first_imported(files):
    """The first release wrote no column after `stops`."""
    for path in (files.folder / "timetables").iterdir():
        rows = [",".join(row.split(",")[:9]) for row in path.read_text().splitlines()]
        path.write_text("\n".join(rows))
    return load_line(files.folder)


@pytest.mark.parametrize("opened", [lambda files: files, as_first_imported], ids=["now", "before"])
def test_a_stop_sequence_is_the_operators_though_the_train_passes_stations(tmp_path, opened):
    files, express = opened(railway(tmp_path)), {"trip_id": "express"}
    at_d = position(trip=express, current_stop_sequence=2, current_status="STOPPED_AT")
    assert told(read(files, 1250, at_d)) == [("arrival", "D", 1250)]
    numbered = update({"stop_sequence": 3, "arrival": {"delay": 60}}, **express)
    assert told(read(files, 1600, numbered))[-1] == ("arrival", "E", 1500)


def test_another_stop_of_the_station_is_that_station(line):
    for other in (stop("B3", 200), stop("B-unheard-of", 200, stop_sequence=2)):
        assert told(read(line, 220, update(other, trip_id="local")))[-1] == ("arrival", "B", 200)


def test_the_stop_of_the_other_track_puts_the_train_there(line):
    def track(stop_id):
        return read(line, 220, update(stop(stop_id, 200), trip_id="local")).events[-1]["track"]

    assert (track("B1"), track("B3"), track("B2")) == (None, None, "1")


@pytest.mark.parametrize("trip_id", ["", "x-91"])
@pytest.mark.parametrize(("direction", "trip"), [(0, "local"), (1, "back")])
def test_a_trip_is_found_by_its_route_direction_and_start(line, trip_id, direction, trip):
    named = {"route_id": "R", "start_date": "20260304", "start_time": "09:00:00"}
    entity = update(stop("C", 350), trip_id=trip_id, direction_id=direction, **named)
    assert trips_of(read(line, 370, entity)) == {trip}


@pytest.mark.parametrize(("start", "trip"), [("08:59:30", "local"), ("08:57:00", "x")])
def test_without_direction_id_the_stops_choose_among_trips_that_start_then(line, start, trip):
    entity = update(stop("B", 170), stop("C", 350), trip_id="x", route_id="R", start_time=start)
    assert trips_of(read(line, 370, entity)) == {trip}


def test_direction_id_is_the_operators_whichever_way_the_line_is_written(tmp_path):
    files = railway(tmp_path, about={"express": {"direction_id": 1}})
    named = {"trip_id": "x", "route_id": "R", "start_time": "09:15:00"}
    for direction, trips in ((1, {"express"}), (0, {"x"})):
        entity = update(stop("D1", 1250), stop("E1", 1440), direction_id=direction, **named)
        assert trips_of(read(files, 1270, entity)) == trips


@pytest.mark.parametrize(("direction", "left", "track"), [(0, "B", "0"), (1, "D", "1")])
def test_direction_id_says_which_way_an_unknown_trip_is_going(line, direction, left, track):
    trip = {"trip_id": "x", "route_id": "R", "direction_id": direction}
    (event,) = read(
        line, 300, position(trip=trip, stop_id="C", current_status="IN_TRANSIT_TO")
    ).events
    assert (event["type"], event["station"], event["track"]) == ("departure", left, track)


def frequent(folder, exact_times):
    headings = "trip_id,start_time,end_time,headway_secs,exact_times"
    return railway(folder, frequencies=f"{headings}\nlocal,8:00:00,10:00:00,600,{exact_times}")


def test_with_exact_times_a_start_time_names_the_trip(tmp_path):
    entity = update(stop("B1", 700), trip_id="local", start_time="9:00:00")
    assert trips_of(read(frequent(tmp_path, 1), 720, entity)) == {"local@09:00:00"}


@pytest.mark.parametrize("starts", [("09:00:00", "09:00:40"), ("03:17:00", "22:00:00")])
def test_without_exact_times_each_start_time_is_a_train_wherever_it_is(tmp_path, starts):
    numbered = [{"stop_sequence": n} | stop("", 200) for n in (2, 4)]
    runs = [update(s, trip_id="local", start_time=t) for s, t in zip(numbered, starts, strict=True)]
    events = read(frequent(tmp_path, 0), 220, *runs).events
    arrivals = {e["train"]: e["station"] for e in events if e["type"] == "arrival"}
    assert arrivals == {f"local+{starts[0]}": "B", f"local+{starts[1]}": "D"}


def test_two_vehicles_that_give_one_trip_stay_two_trains(line):
    both = [update(stop("B1", 200), trip_id="local", vehicle={"id": name}) for name in "vw"]
    arrivals = [event for event in read(line, 220, *both).events if event["type"] == "arrival"]
    assert [event["train"] for event in arrivals] == ["v", "w"]
    assert arrivals[0]["id"] != arrivals[1]["id"]
