"""What counts as an order. On the timetabled line, U1 leaves A at NOW and is due at B at 09:02."""

import re

import pytest

from tests.lines import NOW, blockage, four_stations, four_stations_timetabled, ring, snapshot
from turnback import solver
from turnback.solver.model import HoldTrain, SlowSection, Train, TrainDwell
from turnback.solver.model.disruption import FailedTrain
from turnback.solver.railway.planned import on_time

PRICED = {"objective": "crowding", "weights": {"orders": 1.0}}
CLOCK = re.compile(r"\d:\d\d")


def by_rule(situation, strategy="hold"):
    return solver.solve(situation, strategy, time_limit=0)


def said(orders, *kinds):
    return [(o.train, o.kind, o.station) for o in orders if not kinds or o.kind in kinds]


def held(plan, train, **seconds):
    """The plan with longer stops of one train, on its first call at each of those stations."""
    calls, late = [], 0
    for call in next(each for each in plan.trains if each.id == train).calls:
        arrival = call.arrival and call.arrival + late
        late += seconds.pop(call.station, 0) if (call.departure or 0) > NOW else 0
        times = {"arrival": arrival, "departure": call.departure and call.departure + late}
        calls.append(call.model_copy(update=times))
    trains = [Train(id=train, calls=calls) if each.id == train else each for each in plan.trains]
    return plan.model_copy(update={"trains": trains})


@pytest.mark.parametrize("line", [four_stations, four_stations_timetabled, ring])
def test_normal_running_needs_no_order(line):
    situation = snapshot(line())
    assert solver.orders(situation, solver.forecast(situation)) == ()


@pytest.mark.parametrize("line", [four_stations, four_stations_timetabled, ring])
def test_the_term_counts_the_orders_that_are_listed_and_each_has_its_reason(line):
    situation = snapshot(line(**PRICED), blockage(*("23" if line is ring else "BC"), minutes=12))
    for strategy in solver.strategies(situation)[0]:
        option = by_rule(situation, strategy)
        assert option.orders == solver.orders(situation, option)
        assert len(option.orders) == option.terms["orders"] > 0
        assert solver.score(situation, option).terms["orders"] == len(option.orders)
        assert all(order.reason and order.text for order in option.orders)
        assert [o.time for o in option.orders] == sorted(o.time for o in option.orders)


def test_a_train_that_waits_for_closed_track_is_given_no_time_nor_is_one_behind_it():
    option = by_rule(snapshot(ring(), blockage("2", "3", minutes=12)))
    waits = [order for order in option.orders if order.kind == "wait"]
    assert said(waits) == [("T01", "wait", "2"), ("T02", "wait", "1"), ("T03", "wait", "6")]
    assert waits[0].text == "Hold at 2 until authorised."
    assert waits[1].reason == "The track from 2 towards 3 is blocked, and T01 waits ahead."
    assert not any(order.departure or CLOCK.search(order.text) for order in waits)
    assert option.changes[:2] == (
        "T01 is held at 2 until authorised.",
        "T02 is held at 1 until authorised.",
    )


def test_a_short_turn_is_one_order_with_the_crossing_and_the_trip_that_follows():
    situation = snapshot(four_stations_timetabled(), blockage("B", "C", both=True, minutes=12))
    orders = by_rule(situation, "short-turn:ab").orders
    assert [order.text for order in orders if order.train == "U1"][:1] == [
        "Run into track down. Empty the train at B, turn, and take over trip down-12. "
        "Leave at 09:06:00."
    ]
    assert said(orders, "cross") == []


def test_what_the_signals_make_a_train_do_is_no_order():
    stuck = TrainDwell(train="T01", station="2", dwell=600, start=NOW, end=NOW + 800)
    situation = snapshot(ring(), stuck)
    plan = solver.forecast(situation)
    behind = next(train for train in plan.trains if train.id == "T02")
    assert max(call.departure - call.arrival for call in behind.calls[:5]) > 90
    assert [o for o in solver.orders(situation, plan) if o.time < NOW + 600] == []


@pytest.mark.parametrize(
    ("regulation", "holds", "expected"),
    [
        ("manual", {"2": 40}, []),
        ("manual", {"2": 40, "3": 40}, ["3"]),  # Told nothing, it would by then be 80 s ahead.
        ("manual", {"2": 100}, ["2"]),
        ("automatic", {"2": 100, "3": 100}, []),
        ("automatic", {"2": 190}, ["2"]),
    ],
)
def test_whether_a_hold_is_an_order_depends_on_the_regulation(regulation, holds, expected):
    situation = snapshot(ring(regulation=regulation))
    orders = solver.orders(situation, held(solver.forecast(situation), "T01", **holds))
    assert said(orders) == [("T01", "hold", station) for station in expected]


def test_a_dispatchers_hold_is_an_order():
    situation = snapshot(ring(), overrules=[HoldTrain(train="T01", until=NOW + 100)])
    first = by_rule(situation).orders[0]
    assert (first.text, first.reason) == ("Hold at 1 until 09:01:40.", "A dispatcher has held it.")


def test_an_order_that_was_given_is_free_to_keep_and_dear_to_change():
    situation = snapshot(ring(**PRICED))
    normal = solver.forecast(situation)
    plan, longer = (held(normal, "T01", **{"2": seconds}) for seconds in (100, 160))
    told = situation.model_copy(update={"given": solver.orders(situation, plan)})

    costs = [solver.score(told, each).terms["orders"] for each in (plan, normal, longer)]
    assert costs == [0, 2, 3]
    assert [order.given for order in solver.orders(told, plan)] == [True]
    assert [order.text for order in solver.orders(told, longer)] == [
        'Disregard the order "Hold at 2 until 09:04:40".',
        "Hold at 2 until 09:05:40.",
    ]


def test_a_search_keeps_to_max_orders_or_says_that_it_cannot():
    def solved(limit, **budget):
        line = four_stations_timetabled(objective="punctuality", max_orders=limit)
        situation = snapshot(line, blockage("B", "C", both=True, minutes=25))
        return solver.solve(situation, "amend", **budget)

    free = solved(None, time_limit=0)
    capped, impossible = solved(len(free.orders) - 1), solved(0, time_limit=0)
    assert (len(capped.orders) < len(free.orders), capped.notes) == (True, ())
    assert impossible.orders
    assert impossible.notes[0].startswith("No way was found to keep to max_orders=0")


def test_a_train_caught_between_stations_has_an_order_and_a_warning_with_its_load():
    # T01 has stood at 1 since NOW, in front of closed track, and T02 has left 6 behind it.
    line, now = ring(), NOW + 200
    trains = {state.id: state for state in on_time(line, now)}
    trains["T01"] = next(state for state in on_time(line, NOW + 10) if state.id == "T01")
    situation = snapshot(line, blockage("1", "2"), now=now, trains=tuple(trains.values()))
    option = by_rule(situation)
    (order,) = (each for each in option.orders if each.kind == "wait-in-section")
    assert (order.train, order.on_board) == ("T02", round(solver.crowding(situation).loads["T02"]))
    assert order.text == "Wait short of 1 until authorised, and tell the passengers."
    assert option.notes[0] == (
        f"Warning: T02 waits between stations, short of 1, with about {order.on_board} on board."
    )


def test_a_train_that_has_yet_to_set_out_waits_at_its_platform_and_not_in_the_section():
    # The plan has T01 crawl from 2 to 3 for ten minutes. Then the slow section is lifted.
    slow = SlowSection(stations=("2", "3"), run=600, start=NOW, end=NOW + 1200)
    plan, lifted = by_rule(snapshot(ring(), slow)), snapshot(ring())
    assert said(solver.orders(lifted, plan), "wait-in-section")
    assert said(solver.orders(lifted, solver.follow(lifted, plan)), "wait-in-section") == []


def test_a_move_that_was_given_is_ordered_again_once_it_has_to_wait_for_closed_track():
    situation = snapshot(four_stations_timetabled(), blockage("B", "C", both=True, minutes=12))
    plan = by_rule(situation, "short-turn:ab")
    turn = next(order for order in plan.orders if order.train == "U1")
    told = situation.model_copy(update={"given": (turn,)})
    assert [o.given for o in solver.orders(told, plan) if o.train == "U1"][:1] == [True]

    behind = blockage("B", "A", start=turn.departure - 30, minutes=10)
    closed = told.model_copy(update={"disruptions": (*told.disruptions, behind)})
    again = next(o for o in solver.orders(closed, solver.follow(closed, plan)) if o.train == "U1")
    assert (again.kind, again.given) == ("turn", False)
    assert again.text.endswith("Do not leave until authorised.")


def test_a_failed_train_is_emptied_and_withdrawn():
    failure = FailedTrain(train="U1", station="B", start=NOW, end=NOW + 900)
    orders = by_rule(snapshot(four_stations_timetabled(), failure, now=NOW + 130)).orders
    assert [order.text for order in orders if order.train == "U1"] == [
        "Empty the train at B, turn, and run empty to A. Do not leave until authorised.",
        "Run empty to A, without stopping, and leave the line.",
    ]


def test_a_train_that_leaves_the_line_during_a_blockage_is_told_that_this_is_why():
    situation = snapshot(four_stations_timetabled(), blockage("B", "C"))
    plan = by_rule(situation)
    [calls] = [each.calls for each in plan.trains if each.id == "U1"]
    last = next(number for number, call in enumerate(calls) if (call.arrival or 0) > NOW)
    stabled = calls[last].model_copy(update={"departure": None, "stabled": True})
    cut = Train(id="U1", calls=(*calls[:last], stabled))
    trains = [cut if each.id == "U1" else each for each in plan.trains]
    orders = solver.orders(situation, plan.model_copy(update={"trains": trains}))
    [reason] = [each.reason for each in orders if (each.train, each.kind) == ("U1", "stable")]
    assert reason == "The track from B towards C is blocked, so there is room for fewer trains."
