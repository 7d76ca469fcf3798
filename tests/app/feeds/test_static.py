"""gtfs.zip."""

from datetime import date

from tests.app.feeds.validation import table
from tests.app.railways import write_timetabled
from tests.lines import four_stations
from turnback.app.feeds.static.archive import archive
from turnback.app.feeds.static.frequencies import frequency_trips
from turnback.app.feeds.static.schedule import Schedule
from turnback.app.importers.gtfs import import_gtfs
from turnback.app.linefiles import load_line
from turnback.solver.model import Place, Route


def zipped(files):
    return archive(Schedule(files), 2026, "https://example.com/")


def legs(line):
    return {
        trip.id: "".join(stop.place.station for stop in trip.stops)
        for trip in frequency_trips(line)
    }


def test_a_ring_is_a_frequency_trip_that_ends_where_it_began(ring):
    feed = zipped(ring)
    lap = [row for row in table(feed, "stop_times") if row["trip_id"] == "inner"]
    assert [row["stop_id"] for row in lap] == [f"{station}:inner" for station in "1234561"]
    assert lap[-1]["arrival_time"] == "00:14:30"  # six runs of 120 s and five stops of 30 s
    assert {(row["headway_secs"], row["exact_times"]) for row in table(feed, "frequencies")} == {
        ("300", "0")
    }


def test_an_end_to_end_route_is_a_frequency_trip_each_way():
    assert legs(four_stations()) == {"main:1": "ABCD", "main:2": "DCBA"}
    single_track = Route(id="s", places=[Place(station, "up") for station in "BCBA"], trains=1)
    assert legs(four_stations().replace(routes=[single_track])) == {"s:1": "CBA", "s:2": "ABC"}


def test_positions_that_the_line_files_lack_are_labelled(ring, shuttle):
    assert {row["stop_desc"] for row in table(zipped(ring), "stops")} == {"Placeholder position"}
    station, platform, *_ = table(zipped(shuttle), "stops")
    assert (station["stop_lat"], station["stop_desc"]) == ("51.5", "")
    assert (platform["stop_id"], platform["parent_station"]) == ("A:up", "A")


def test_the_feed_imports_as_the_timetable_that_it_came_from(shuttle, tmp_path):
    def times(files):
        trips = files.line(date(2026, 3, 4)).trips
        return {t.id: [(c.station, c.arrival, c.departure) for c in t.calls] for t in trips}

    (tmp_path / "gtfs.zip").write_bytes(zipped(shuttle))
    import_gtfs(tmp_path / "gtfs.zip", [shuttle.id], date(2026, 3, 4), tmp_path / "again")
    assert times(load_line(tmp_path / "again")) == times(shuttle)


def test_timetables_share_the_trips_that_are_alike_and_keep_their_own_dates(tmp_path):
    folder = write_timetabled(tmp_path / "line", first=6, last=7)
    daily = (folder / "timetables" / "daily.csv").read_text()
    (folder / "timetables" / "fair.csv").write_text(
        daily.replace("A,up,,06:00:00", "A,up,,05:59:00")
    )
    with (folder / "line.yaml").open("a") as file:
        file.write("calendar: {week: {wed: daily}, dates: {2026-03-04: fair}}")
    files = load_line(folder)
    feed = zipped(files)
    services = {row["trip_id"]: row["service_id"] for row in table(feed, "trips")}
    assert (services["up-0~daily"], services["up-0~fair"]) == ("daily", "fair")
    assert services["up-1"] == "daily+fair"
    exceptions = {row["service_id"]: row["exception_type"] for row in table(feed, "calendar_dates")}
    assert exceptions == {"daily": "2", "fair": "1"}
    assert Schedule(files).trip(date(2026, 3, 4), "up-0").id == "up-0~fair"
