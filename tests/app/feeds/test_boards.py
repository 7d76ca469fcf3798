"""Boards drawn from a scene. On the shuttle, `up-18` leaves A at 09:00 for B, C and D."""

import json

import pytest

from tests.app.feeds.scenes import on_time
from tests.app.feeds.test_publishing import NINE, run, with_added_trip, with_trains
from turnback.app.control.rendering.boards import board_name, render_boards
from turnback.app.control.tracking.working import Working


def board(scene, station):
    return json.loads(render_boards(scene)[board_name(station)])


def rows(scene, station, trip=None):
    return [row for row in board(scene, station)["departures"] if trip in (None, row["trip"])]


def test_a_board_names_only_stations_at_which_the_train_stops(shuttle):
    calls = [c.model_copy(update={"stops": c.station in "AC"}) for c in run("up-18", "ABCD", NINE)]
    scene = with_trains(shuttle, NINE - 10, U1=calls)
    (row,) = rows(scene, "A", "up-18")
    assert (row["towards"], row["towards_name"], row["destination"]) == ("B", "C", "C")
    assert rows(scene, "B", "up-18") == rows(scene, "C", "up-18") == []


@pytest.mark.parametrize("how", ["cancelled", "untaken", "empty"])
def test_a_trip_that_carries_nobody_leaves_the_boards_and_the_next_takes_its_row(shuttle, how):
    scene = on_time(shuttle, NINE - 10, working=Working(**{how: {"up-18"}}))
    assert [row["trip"] for row in rows(scene, "A")] == ["up-19", "up-20", "up-21", "up-22"]


def test_a_train_that_runs_on_from_a_cancelled_trip_is_not_offered(shuttle):
    calls = [*run("up-18", "ABCD", NINE)[:1], *run(None, "ABCD", NINE)[1:]]
    cancelled = {"working": Working(cancelled={"up-18"})}
    for live_state, offered in (({}, True), (cancelled, False)):
        scene = with_trains(shuttle, NINE + 10, live_state, U1=calls)
        assert (None in {row["trip"] for row in rows(scene, "B")}) == offered


def test_a_stop_that_the_operator_strikes_out_is_not_offered(shuttle):
    scene = on_time(shuttle, NINE - 10, working=Working(skipped={("up-18", "B")}))
    assert rows(scene, "B", "up-18") == []
    assert rows(scene, "A", "up-18")[0]["towards_name"] == "C"


def test_an_empty_train_is_not_offered_on_a_line_without_a_timetable(ring):
    first = rows(on_time(ring, NINE), "2")[0]["train"]
    assert first not in {row["train"] for row in rows(on_time(ring, NINE, empty={first}), "2")}


def test_an_added_trip_has_the_operators_name_and_no_planned_time(shuttle):
    (row,) = rows(with_added_trip(shuttle), "B", "x")
    assert (row["train"], row["train_name"], row["planned"]) == ("v", "Ada", None)


def test_a_board_owns_up_to_a_forecast_that_could_not_be_renewed(shuttle):
    shown = board(on_time(shuttle, NINE, forecast_problem="It failed."), "A")
    assert (shown["stale"], shown["notice"]) == (True, "Times are uncertain.")
