from tests.lines import NOW, four_stations, four_stations_timetabled
from tests.solver.checker.cases import broken, call, conflicts, train, with_station

LINE = four_stations()


def test_one_train_per_platform():
    leader = train("T1", ("B up", -10, 100), ("C up", 220))
    assert broken(LINE, leader, train("T2", ("A up", -30, 10), ("B up", 130))) == set()
    [conflict] = conflicts(LINE, leader, train("T2", ("A up", -30, 9), ("B up", 129)))
    assert dict(conflict) == {
        "rule": "one_train_per_platform",
        "trains": ("T1", "T2"),
        "place": "B platform up",
        "time": NOW + 129,
        "message": "T2 arrives 29 s after T1 leaves; 30 s are needed.",
    }


def test_a_last_call_holds_its_platform_for_ever():
    follower = train("T2", ("A up", -30, 9000), ("B up", 9120))
    assert broken(LINE, train("T1", ("B up", -10)), follower) == {"one_train_per_platform"}


def test_the_end_of_a_trip_holds_its_platform_until_the_plan_ends():
    line = with_station(four_stations_timetabled(), "D", sidings=0)
    ended = train("U1", ("D up", -10, None, "up-10", 4))
    follower = train("U2", ("C up", -30, 0, "up-11", 3), ("D up", 120, None, "up-11", 4))
    assert broken(line, ended, follower, until=120) == set()
    assert broken(line, ended, follower, until=121) == {"one_train_per_platform"}


def test_a_layover_holds_the_platform_unless_there_is_a_siding():
    resting = train("T1", ("B up", -10), ("B up", None, 600), ("C up", 720))
    passing = train("T2", ("A up", -30, 0), ("B up", 120, 150), ("C up", 270, 300), ("D up", 420))
    assert broken(with_station(LINE, "B", sidings=1), resting, passing) == set()
    assert broken(LINE, resting, passing) == {"one_train_per_platform"}


def test_two_trains_that_share_a_planned_call_keep_clear_of_each_other():
    line = with_station(four_stations_timetabled(), "B", sidings=2)

    def handed_over(leaves):
        ends = train(
            "U1", ("A up", None, 0, "up-12", 1), call("B up", 120, None, "up-12", 2, stabled=True)
        )
        rest = ("B up", None, leaves, "up-12", 2), ("C up", leaves + 120, None, "up-12", 3)
        return broken(line, ends, train("U2", *rest), until=120)

    assert "one_train_per_platform" in handed_over(149)
    assert "one_train_per_platform" not in handed_over(150)


def test_a_long_stay_conflicts_with_every_train_that_arrives():
    line = with_station(LINE, "C", sidings=2)
    through = [
        train(
            name,
            ("A up", -30),
            ("A up", None, start),
            ("B up", start + 120, start + 150),
            call("C up", start + 270, stabled=True),
        )
        for name, start in (("T2", 0), ("T3", 200))
    ]
    found = conflicts(line, train("T1", ("B up", -10)), *through)
    assert [conflict.trains for conflict in found] == [("T1", "T2"), ("T1", "T3")]


def following(first, second, line=LINE):
    """Two trains from B to C, each given as (departure, arrival)."""
    line = with_station(line, "B", sidings=2)
    trains = [
        train(
            name, ("B up", arrived), ("B up", None, times[0]), call("C up", times[1], stabled=True)
        )
        for name, arrived, times in (("T1", -900, first), ("T2", -800, second))
    ]
    return broken(with_station(line, "C", sidings=2), *trains)


def test_headway():
    assert following((0, 120), (90, 210)) == set()
    assert following((0, 120), (89, 210)) == {"headway"}
    assert following((0, 121), (90, 210)) == {"headway"}


def test_no_overtaking_on_one_track():
    assert following((0, 400), (90, 210)) == {"headway"}


def test_departures_from_one_platform_keep_the_headway_whichever_way_they_go():
    def second_leaves(time):
        first = train("T1", ("B up", -900), ("B up", None, 0), ("C up", 120))
        second = train("T2", ("B up", -800), ("B up", None, time), ("A up", time + 120))
        return broken(with_station(LINE, "B", sidings=2), first, second)

    assert second_leaves(90) == set()
    assert second_leaves(89) == {"headway"}


def test_what_happened_wins_but_binds_what_follows():
    assert following((-100, 20), (-60, 110)) == set()
    assert following((-100, 20), (-60, 109)) == {"headway"}
    assert following((-50, 70), (39, 160)) == {"headway"}


def test_history_that_the_plan_leaves_out_still_binds():
    line = four_stations(min_headway=200)
    ahead = train("T1", ("B up", -160, -130), ("C up", -10, 20), ("D up", 140))
    behind = train("T2", ("B up", -30, 69), ("C up", 190))
    listed = train("T1", *ahead.calls[1:])
    assert broken(line, listed, behind, really=[ahead, behind]) == {"headway"}


def test_one_direction_at_a_time():
    def opposing(leaves):
        first = train("T1", ("B down", -30, 0), ("C up", 120))
        second = train("T2", ("C down", -30, leaves), ("B down", leaves + 120))
        return broken(LINE, first, second)

    assert opposing(150) == set()
    assert opposing(149) == {"one_direction_at_a_time"}


def test_a_turning_train_opposes_every_other():
    def following_a_turn(leaves):
        calls = [("A up", -180, -150), ("B up", -30, 0), ("B down", 200)]
        other = train("T2", ("A up", -30, 0), ("B up", 120, leaves), ("C up", leaves + 120))
        return broken(LINE, train("T1", *calls), other)

    assert following_a_turn(230) == set()
    assert following_a_turn(229) == {"one_direction_at_a_time"}


def test_one_train_per_crossover():
    def crossing(leaves):
        first = train("T1", ("B up", -30, 0), ("C down", 120))
        return broken(LINE, first, train("T2", ("B down", -30, leaves), ("C up", leaves + 120)))

    assert crossing(150) == set()
    assert crossing(149) == {"one_train_per_crossover"}


def test_siding_capacity():
    def second_arrives(time, first_calls=(("D up", -10), ("D down", None, 200), ("C down", 320))):
        calls = [("C up", -30, 0), ("D up", time), ("D up", None, 900), ("C up", 1020)]
        line = with_station(LINE, "D", sidings=1)
        return broken(line, train("T1", *first_calls), train("T2", *calls))

    assert second_arrives(200) == set()
    assert second_arrives(199) == {"siding_capacity"}
    assert second_arrives(800, [call("D up", -10, stabled=True)]) == {"siding_capacity"}
