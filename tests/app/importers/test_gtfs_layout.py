"""The railway that is inferred from a feed's trips."""

import random

import pytest

from tests.app.importers.feeds import OUT_AND_BACK, imported
from turnback.app.linefiles import parse_clock
from turnback.solver.errors import InputError
from turnback.solver.model import clock_time


def sections(line):
    return {"".join(sorted((section.start, section.end))) for section in line.sections}


def calls(line, trip):
    return [(call.station, call.stops) for call in line.trip[trip].calls]


def test_plain_double_track_follows_direction_id(tmp_path):
    about = {"out": {"direction_id": 1}, "back": {"direction_id": 0}}
    line = imported(tmp_path, OUT_AND_BACK, about)[0].line()
    assert list(line.station) == ["D", "C", "B", "A"]
    assert {call.track for call in line.trip["back"].calls} == {"0"}
    assert {call.track for call in line.trip["out"].calls} == {"1"}
    assert line.timezone == "Europe/Madrid"


def test_trains_turn_where_trips_start_or_end(tmp_path):
    files, report = imported(tmp_path, OUT_AND_BACK | {"short": "A 09:00, B 09:03, C 09:06"})
    assert [station.id for station in files.line().stations if station.sidings] == ["A", "C", "D"]
    assert any("Stop A, Stop C, Stop D" in line for line in report.assumed)
    assert files.line().assumptions == tuple(report.assumed)


def test_a_terminal_gets_a_siding_for_each_train_that_lays_over_at_once(tmp_path):
    trips = {f"in{n}": f"A 08:0{2 * n}, B 08:1{2 * n}" for n in range(3)}
    trips |= {f"out{n}": f"B 08:3{2 * n}, A 08:4{2 * n}" for n in range(3)}
    assert imported(tmp_path, trips)[0].line().station["B"].sidings == 3


@pytest.mark.parametrize(("ways", "tracks"), [(1, 1), (2, 2)])
def test_a_ring_has_a_track_for_each_way_round(tmp_path, ways, tracks):
    trips = {
        "round": "A 08:00, B 08:02, C 08:04, A 08:06",
        "again": "A 08:06, B 08:08, C 08:10, A 08:12",
    }
    if ways == 2:
        trips["contrary"] = "A 08:00, C 08:02, B 08:04, A 08:06"
    line = imported(tmp_path, trips)[0].line()
    assert sections(line) == {"AB", "BC", "AC"}
    assert {len(section.tracks) for section in line.sections} == {tracks}
    assert line.trip["round"].train == line.trip["again"].train


def test_a_short_trip_on_a_ring_is_not_an_express_the_long_way(tmp_path):
    ring = "A 08:00, B 08:02, C 08:04, D 08:06, E 08:08, F 08:10, A 08:12"
    line = imported(tmp_path, {"round": ring, "hop": "A 09:00, F 09:02"})[0].line()
    assert calls(line, "hop") == [("A", True), ("F", True)]


def test_an_express_lists_the_stations_that_it_passes(tmp_path):
    line = imported(tmp_path, OUT_AND_BACK | {"fast": "D 09:00, A 09:06"})[0].line()
    assert sections(line) == {"AB", "BC", "CD"}
    assert calls(line, "fast") == [("D", True), ("C", False), ("B", False), ("A", True)]
    assert line.trip["fast"].calls[1].arrival == parse_clock("09:02")
    assert [call.seq for call in line.trip["fast"].calls] == [10, 11, 12, 20]


def test_an_express_runs_over_two_local_services(tmp_path):
    trips = {"west": "A 08:00, B 08:03, C 08:06", "east": "C 08:20, D 08:23, E 08:26"}
    line = imported(tmp_path, trips | {"fast": "A 09:00, E 09:09"})[0].line()
    assert sections(line) == {"AB", "BC", "CD", "DE"}


@pytest.mark.parametrize(
    ("north", "expected"), [(0, {"AB", "BC", "CD"}), (0.02, {"AB", "BD", "AC", "CD"})]
)
def test_the_map_tells_skip_stop_services_from_two_ways(tmp_path, north, expected):
    stops = "stop_id,stop_name,stop_lat,stop_lon\n"
    stops += f"A,a,40,1.00\nB,b,40,1.01\nC,c,{40 + north},1.02\nD,d,40,1.03\n"
    trips = {"one": "A 08:00, B 08:02, D 08:05", "two": "A 08:10, C 08:13, D 08:15"}
    assert sections(imported(tmp_path, trips, stops=stops)[0].line()) == expected


def test_an_overtake_gets_an_extra_platform(tmp_path):
    trips = {"slow": "A 08:00, B 08:04/08:09, C 08:13", "fast": "A 08:03, C 08:09"}
    line = imported(tmp_path, trips)[0].line()
    assert [platform.id for platform in line.station["B"].platforms] == ["0", "0b"]
    assert line.trip["fast"].calls[1].track == "0b"


def test_an_overtake_between_stations_is_moved_to_one_and_reported(tmp_path):
    trips = {"slow": "A 08:00, B 08:10, C 08:20", "fast": "A 08:02, B 08:08, C 08:14"}
    files, report = imported(tmp_path, trips)
    slow, fast = (files.line().trip[name].calls[1] for name in trips)
    assert fast.arrival == slow.arrival + 30
    assert any("run later in places" in line for line in report.assumed)


def test_branches_share_a_trunk(tmp_path):
    trips = OUT_AND_BACK | {"up": "A 09:00, B 09:03, X 09:06", "down": "X 09:10, B 09:13, A 09:16"}
    line = imported(tmp_path, trips)[0].line()
    assert sections(line) == {"AB", "BC", "CD", "BX"}
    assert {track.id for section in line.sections for track in section.tracks} == {"0", "1"}


def test_the_third_side_of_a_triangle_joins_opposite_tracks(tmp_path):
    ways = ["V W N M", "V W E F", "M N E F"]
    ways += [way[::-1] for way in ways]
    trips = {
        f"t{n}": ", ".join(f"{stop} 1{n}:0{2 * k}" for k, stop in enumerate(way.split()))
        for n, way in enumerate(ways)
    }
    line = imported(tmp_path, trips)[0].line()
    assert sections(line) == {"VW", "NW", "EW", "EN", "MN", "EF"}
    assert sum(section.tracks[0].id == "2" for section in line.sections) == 1
    assert {len(station.platforms) for station in line.stations} == {2}


def test_routes_that_only_cross_keep_their_own_tracks(tmp_path):
    trips = OUT_AND_BACK | {"across": "X 08:00, B 08:03, Y 08:06"}
    files, _ = imported(tmp_path, trips, {"across": {"route_id": "S"}}, routes=["R", "S"])
    assert {call.track for call in files.line().trip["across"].calls} == {"2"}


def test_a_trip_may_reverse_on_its_way_and_call_twice(tmp_path):
    trips = {"both": "A 08:00, B 08:03, C 08:06, B 08:09, A 08:12"}
    line = imported(tmp_path, trips)[0].line()
    assert [call.station for call in line.trip["both"].calls] == list("ABCBA")
    assert [platform.tracks for platform in line.station["C"].platforms] == [("0", "1")]


def test_routes_that_never_meet_are_refused(tmp_path):
    trips = OUT_AND_BACK | {"far": "X 08:00, Y 08:03"}
    with pytest.raises(InputError, match="not one line"):
        imported(tmp_path, trips, {"far": {"route_id": "S"}}, routes=["R", "S"])


def test_crossovers_are_named_by_id_or_name(tmp_path):
    files, _ = imported(tmp_path, OUT_AND_BACK, crossovers=[("b", "STOP C"), ("C", "B")])
    assert [(c.id, c.between, c.tracks) for c in files.line().crossovers] == [
        ("c1", ("B", "C"), ("0", "1"))
    ]


def test_a_crossover_needs_neighbours(tmp_path):
    with pytest.raises(InputError, match="--crossover: Stop A and Stop C are not neighbours"):
        imported(tmp_path, OUT_AND_BACK, crossovers=[("A", "C")])
    assert not (tmp_path / "line").exists()


@pytest.mark.parametrize("seed", range(30))
def test_any_timetable_passes_the_checker_and_leaves_no_earlier(tmp_path, seed):
    """Crowded whole-minute trips with skipped stops, over a ring with a branch and a chord."""
    chance = random.Random(seed)
    trips, about, published = {}, {}, {}
    for number in range(chance.randint(2, 40)):
        way = chance.choice(["ABCDEFA", "ABCXY", "YXCDE", "BCD", "ABEF", "ABCBA"])
        way = way[:: chance.choice([1, -1])]
        time, listed = 8 * 3600 + 60 * chance.randrange(30), []
        for place, stop in enumerate(way):
            if place in (0, len(way) - 1) or way == "ABCBA" or chance.random() > 0.15:
                wait = chance.choice([0, 0, 0, 60, 180])
                listed.append(f"{stop} {clock_time(time)}/{clock_time(time + wait)}")
                time += wait
                if place < len(way) - 1:
                    published[f"t{number}", stop] = published.get((f"t{number}", stop), time)
            time += chance.choice([0, 60, 120, 120, 180])
        trips[f"t{number}"] = ", ".join(listed)
        about[f"t{number}"] = {"block_id": chance.choice(["", "", "b1", "b2"])}
    trips["whole"] = "Y 06:00, X 06:02, C 06:04, B 06:06, A 06:08, F 06:10, E 06:12, D 06:14"
    line = imported(tmp_path, trips, about)[0].line()
    assert all(
        call.departure >= published.get((trip.id, call.station), 0)
        for trip in line.trips
        for call in trip.calls[:-1]
        if call.stops
    )
