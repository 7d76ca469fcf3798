import pytest

from tests.lines import four_stations, four_stations_timetabled
from tests.solver.checker.cases import broken, call, check_timetable, train, with_station

LINE = four_stations()
CAME_FROM_A = ("A up", -180, -150)


def one_track_takes(line, track, seconds):
    def slowed(section):
        tracks = [
            t.model_copy(update={"run": seconds}) if t.id == track else t for t in section.tracks
        ]
        return section.model_copy(update={"tracks": tuple(tracks)})

    return line.replace(sections=[slowed(section) for section in line.sections])


@pytest.mark.parametrize(
    ("origin", "target", "least"),
    [
        ("B up", "C up", 120),
        ("C up", "B up", 140),
        ("B up", "C down", 140),
        ("B up", "B down", 90),
    ],
    ids=["run", "wrong-line", "crossing", "turn"],
)
def test_running_time(origin, target, least):
    line = one_track_takes(LINE, "down", 140)
    assert broken(line, train("T1", (origin, -30, 0), (target, least))) == set()
    assert broken(line, train("T1", (origin, -30, 0), (target, least - 1))) == {"running_time"}


def test_a_layover_takes_time_only_to_change_direction():
    def laying_over(seconds, onward):
        calls = [("B up", -30), ("B up", None, seconds - 30), (onward, seconds + 90)]
        return broken(LINE, train("T1", CAME_FROM_A, *calls))

    assert laying_over(30, "C up") == set()
    assert laying_over(90, "A up") == set()
    assert laying_over(89, "A up") == {"running_time"}


def test_wait_at_platforms():
    strict = four_stations(wait_between_stations=False)
    waits = train("T1", ("B up", -30, 0), ("C up", 121))
    assert broken(LINE, waits) == set()
    assert broken(strict, waits) == {"wait_at_platforms"}
    assert broken(strict, train("T1", ("B up", -30, 0), ("C up", 120))) == set()
    assert broken(strict, train("T1", ("B up", -40, -10), ("C up", 500))) == set()


def test_dwell():
    assert broken(LINE, train("T1", ("B up", -10, 20), ("C up", 140))) == set()
    assert broken(LINE, train("T1", ("B up", -10, 19), ("C up", 140))) == {"dwell"}


def test_reversing_at_a_platform_takes_longer_even_if_only_the_history_shows_it():
    really = [train("T1", CAME_FROM_A, ("B up", -30))]
    assert broken(LINE, train("T1", ("B up", -30, 60), ("A up", 180)), really=really) == set()
    assert broken(LINE, train("T1", ("B up", -30, 59), ("A up", 180)), really=really) == {"dwell"}


def test_a_train_without_a_trip_stops_everywhere():
    passing = call("C up", 120, 150, stops=False)
    assert broken(LINE, train("T1", ("B up", -30, 0), passing, ("D up", 270))) == {"dwell"}


def test_hard_max_dwell():
    hard = four_stations(hard_max_dwell=True)
    too_long = train("T1", ("B up", -10, 171), ("C up", 300))
    assert broken(LINE, too_long) == set()
    assert broken(hard, too_long) == {"dwell"}
    assert broken(hard, train("T1", ("B up", -10, 170), ("C up", 300))) == set()
    assert broken(hard, train("T1", ("B up", -500, 5), ("C up", 300))) == set()


def test_realised_times_may_break_rules():
    rushed = train("T1", ("A up", -100, -99), ("B up", -50, -49), ("C up", 71))
    assert broken(LINE, rushed) == set()


def test_not_early():
    def leaving(time):
        calls = [("A up", None, time, "up-13", 1), ("B up", 420, None, "up-13", 2)]
        return broken(four_stations_timetabled(), train("U2", *calls))

    assert leaving(300) == set()
    assert leaving(299) == {"not_early"}


@pytest.mark.parametrize(
    ("tighten", "rule"),
    [
        (lambda line: one_track_takes(line, "up", 130), "running_time"),
        (lambda line: with_station(line, "B", dwell=45), "dwell"),
    ],
)
def test_the_timetable_holds_against_the_layout(tighten, rule):
    assert check_timetable(tighten(four_stations_timetabled())) == []
    found = check_timetable(tighten(four_stations_timetabled(timetable_holds=False)))
    assert {conflict.rule for conflict in found} == {rule}


@pytest.mark.parametrize(
    ("setting", "rule"),
    [
        ({"min_headway": 400}, "headway"),
        ({"platform_clearing": 290}, "one_train_per_platform"),
        ({"reversal": 200}, "running_time"),
    ],
)
def test_the_timetable_holds_against_a_setting(setting, rule):
    assert check_timetable(four_stations_timetabled(**setting)) == []
    found = check_timetable(four_stations_timetabled(timetable_holds=False, **setting))
    assert {conflict.rule for conflict in found} == {rule}


def test_the_planned_gap_is_still_a_least_gap():
    def first_leaves(late):
        first = [("A up", None, late, "up-12", 1), ("B up", 120 + late, 150 + late, "up-12", 2)]
        second = [("A up", None, 300, "up-13", 1), ("B up", 420, None, "up-13", 2)]
        trains = train("U1", *first, ("C up", 280, None, "up-12", 3)), train("U2", *second)
        return broken(four_stations_timetabled(min_headway=400), *trains)

    assert first_leaves(0) == set()
    assert first_leaves(1) == {"headway"}
