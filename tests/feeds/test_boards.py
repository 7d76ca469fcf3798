"""Boards drawn from a scene. On the shuttle, `up-18` leaves A at 09:00 for B, C and D."""

import json

from tests.feeds.test_publishing import NINE, run, with_trains
from turnback.app.control.rendering.boards import board_name, render_boards


def test_a_board_names_only_stations_at_which_the_train_stops(shuttle):
    calls = [c.model_copy(update={"stops": c.station in "AC"}) for c in run("up-18", "ABCD", NINE)]
    boards = render_boards(with_trains(shuttle, NINE - 10, U1=calls))

    def rows(station):
        departures = json.loads(boards[board_name(station)])["departures"]
        return [row for row in departures if row["trip"] == "up-18"]

    assert [(r["towards"], r["towards_name"], r["destination"]) for r in rows("A")] == [
        ("B", "C", "C")
    ]
    assert rows("B") == rows("C") == []
