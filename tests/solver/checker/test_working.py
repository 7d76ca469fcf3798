from tests.lines import NOW, four_stations, four_stations_timetabled
from tests.solver.checker.cases import broken, call, check_timetable, train
from turnback.solver.model import Depot

LINE = four_stations_timetabled()
BACKUP = train("yard-1", ("A up", None, 0), ("B up", 120))


def with_depot(ready=None, **settings):
    depot = Depot(id="yard", station="A", track="up", trains=1, towards="B", ready=ready)
    return four_stations(**settings).replace(depots=[depot])


def test_a_trip_is_worked_by_one_train():
    def second_works(trip):
        calls = [("A up", None, 0, "up-12", 1), ("B up", 120, 150, "up-12", 2)]
        first = train("U1", *calls, ("C up", 270, None, "up-12", 3))
        return broken(LINE, first, train("U2", ("A up", None, 300, trip, 1), ("B up", 420)))

    assert second_works("up-13") == set()
    assert second_works("up-12") == {"trips_run_once"}


def test_calls_follow_their_trip():
    def second_call(seq):
        calls = [("A up", None, 0, "up-12", 1), ("B up", 120, None, "up-12", seq)]
        return broken(LINE, train("U1", *calls))

    assert second_call(2) == set()
    assert second_call(3) == {"trips_run_once"}


def test_a_trip_is_not_run_backwards():
    calls = [("C up", -30, 300, "up-12", 3), ("B up", 420, None, "up-12", 2)]
    assert broken(LINE, train("U1", *calls)) == {"trips_run_once"}


def test_a_unit_enters_where_one_of_its_trips_starts():
    assert broken(LINE, train("U1", ("A up", None, 0), ("B up", 120))) == set()
    assert broken(LINE, train("U1", ("B up", None, 0), ("C up", 120))) == {"stock"}


def test_a_backup_train_starts_at_its_depot():
    assert broken(with_depot(), BACKUP) == set()
    assert broken(with_depot(), train("yard-1", ("A down", None, 0), ("B up", 120))) == {"stock"}


def test_a_backup_train_waits_until_it_is_ready():
    assert broken(with_depot(ready=NOW), BACKUP) == set()
    assert broken(with_depot(ready=NOW + 1), BACKUP) == {"stock"}


def test_backups_all_or_none():
    other = train("T1", ("C down", -10))
    assert broken(with_depot(backups="all"), other, BACKUP) == set()
    assert broken(with_depot(backups="all"), other) == {"stock"}
    assert broken(with_depot(backups="none"), other) == set()
    assert broken(with_depot(backups="none"), other, BACKUP) == {"stock"}


def test_a_train_leaves_the_line_only_where_it_can():
    def ends(origin, last):
        return broken(four_stations(), train("T1", (origin, -30, 0), last))

    assert ends("C up", call("D up", 120, stabled=True)) == set()
    assert ends("B up", call("C up", 120, stabled=True)) == {"stock"}
    assert ends("B up", call("C up", 120, 150)) == {"stock"}


def test_a_unit_may_run_on_beyond_the_line_and_come_back():
    def extended(trip):
        first, *middle, last = trip.calls
        if last.station == "D":
            last = last.model_copy(update={"departure": last.arrival + 30})
        else:
            first = first.model_copy(update={"arrival": first.departure - 30})
        return trip.model_copy(update={"calls": (first, *middle, last)})

    trips = [extended(trip) for trip in LINE.trips if trip.start >= NOW]
    assert check_timetable(LINE.replace(trips=trips)) == []
