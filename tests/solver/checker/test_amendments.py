"""The rules that come with stopping patterns, directions and amended timetables."""

from tests.lines import snapshot
from tests.solver.checker.cases import call, plan, train, with_station
from tests.solver.timetables import railway, trip
from turnback.solver.checker import check
from turnback.solver.model import Measures, Platform, Timing

OUT = trip("1", "U1", "ABC", 60, direction="up")
BACK = trip("2", "U1", "CBA", 900, direction="down")


def run(unit, name, *calls, first=1, **last):
    made = [
        call(*each[:3], name, seq, stops=len(each) < 4) for seq, each in enumerate(calls, first)
    ]
    return train(unit, *made[:-1], made[-1].model_copy(update=last))


def out(at_b=(180, 210), leaves=60, arrives=330, **last):
    return run("U1", "1", ("A up", None, leaves), ("B up", *at_b), ("C up", arrives, None), **last)


def broken(line, *trains, strategy="amend", until=600):
    checked = plan(*trains, until=until).model_copy(update={"strategy": strategy})
    return {conflict.rule for conflict in check(snapshot(line, trains=()), checked)}


def timed(line, runs=(60, 90, 90, 120), headways=(0,) * 16):
    timing = Timing(towards="B", runs=runs, headways=headways)
    return line.replace(
        sections=[line.sections[0].model_copy(update={"timings": (timing,)}), *line.sections[1:]]
    )


def test_only_amend_may_skip_a_stop_and_only_if_the_line_lets_it():
    passing = out((210, 210, "pass"))
    assert broken(railway(OUT), passing) == set()
    assert broken(railway(OUT), passing, strategy="hold") == {"dwell"}
    assert broken(railway(OUT, measures=Measures(skip_stops=False)), passing) == {"dwell"}


def test_only_amend_may_run_early_and_only_so_far():
    line = railway(OUT, max_early=30)
    assert broken(line, out(leaves=30)) == set()
    assert (
        broken(line, out(leaves=29))
        == broken(line, out(leaves=30), strategy="hold")
        == {"not_early"}
    )


def test_running_time_follows_the_stopping_pattern():
    line = timed(railway(OUT, full_dwell=True))
    assert broken(line, out((150, 150, "pass"))) == set()
    assert (
        broken(line, out((150, 210))) == broken(line, out((149, 149, "pass"))) == {"running_time"}
    )
    assert broken(railway(OUT, pass_saving=10), out((170, 210, "pass"))) == set()


def test_with_full_dwell_a_stop_is_not_shortened_and_a_pass_takes_no_time():
    line = with_station(railway(OUT, full_dwell=True), "B", dwell=0)
    assert broken(line, out((190, 210))) == broken(line, out((180, 210, "pass"))) == {"dwell"}


def test_headway_follows_both_patterns_unless_the_timetable_is_tighter():
    line = timed(railway(OUT, trip("3", "U2", "AB", 260)), headways=(0,) * 15 + (240,))
    second = run("U2", "3", ("A up", None, 260), ("B up", 380, None), stabled=True)
    assert broken(line, out(), second) == set()
    assert broken(line, out((190, 220), 70, 340), second) == {"pattern_headway"}
    assert broken(line, out((210, 210, "pass"), 70, 340), second) == set()


def test_a_platform_takes_only_its_directions():
    platforms = [
        Platform(id="up", tracks=["up"], directions=["down"]),
        Platform(id="down", tracks=["down"]),
    ]
    assert broken(with_station(railway(OUT), "B", platforms=platforms), out()) == {
        "platform_directions"
    }


def test_a_short_turn_needs_its_time_its_place_and_its_measure():
    there = run("U1", "1", ("A up", None, 60), ("B up", 180, None))
    back = run("U1", "2", ("B down", None, 1050), ("A down", 1170, None), first=2, stabled=True)
    turned = train("U1", *there.calls, *back.calls)

    def rules(turns=None, **settings):
        line = with_station(railway(OUT, BACK, sidings="BC", **settings), "B", turns=turns)
        return broken(line, turned, until=1200)

    assert rules(emptying=780) == rules(turns=("up",)) == set()
    assert rules(emptying=781) == rules(change_trip=871) == {"running_time"}
    assert rules(turns=("down",)) == {"turning_places"}
    assert rules(measures=Measures(short_turn=False)) == {"measures"}


def test_the_trips_after_the_plan_need_a_train_that_is_there_in_time():
    line = railway(OUT, BACK, sidings="C")
    assert broken(line, out()) == set()
    assert broken(line, out(stabled=True)) == {"timetable_resumes"}
    assert broken(line, out((700, 730), 580, 850)) == {"running_time"}


def test_the_trips_after_the_plan_keep_clear_of_the_listed_ones():
    line = railway(OUT, trip("3", "U2", "ABC", 600))
    late = out((680, 710), 560, 830, stabled=True)
    assert "headway" in broken(line, late)


def test_a_train_that_takes_over_a_later_trip_gets_no_allowance_from_its_earlier_one():
    # Trip 1 is planned into B before trip 3, but its train leaves as trip 4, which is after it.
    trips = [trip("1", "U1", "AB", 60), trip("3", "U2", "ABC", 300), trip("4", "U3", "BC", 600)]
    arriving = run("U1", "1", ("A up", None, 60), ("B up", 180, None))
    leaving = run("U1", "4", ("B up", None, 600), ("C up", 720, None), stabled=True)

    def behind(arrival):
        third = ("A up", None, 300), ("B up", arrival, 700), ("C up", 820, None)
        trains = train("U1", *arriving.calls, *leaving.calls), run("U2", "3", *third, stabled=True)
        return broken(railway(*trips), *trains, until=900)

    assert (behind(629), behind(630)) == ({"one_train_per_platform"}, set())
