"""What `plan` tells a controller beside the plan: why, at what cost, and where crowds build up."""

import datetime

import pytest

from tests.lines import blockage, four_stations, snapshot
from turnback import solver
from turnback.app.api.schemas import plans
from turnback.app.control.calendar.days import ServiceDay
from turnback.app.text.why_first import why_first
from turnback.solver.model import Figures, Option, Outcome, Settings

BLOCK = "--block B C --both --at 09:30 --until 09:50 --time-limit 0 --set hedge=false"


def option(strategy, minutes, orders, transfers=0, **fields):
    terms = {"passenger_minutes": minutes, "orders": orders, "transfers": transfers, "gave_up": 0}
    return Option(
        strategy=strategy,
        start=0,
        until=1,
        trains=(),
        objective=sum(weight * terms[term] for term, weight in Settings().term_weights.items()),
        terms=terms,
        seconds=0,
        figures=Figures(left_behind=0, passenger_minutes=minutes, transfers=0, longest_gap=0),
        **{"normal_at": None} | fields,
    )


def outlook(objective):
    return [Outcome(end=0, chance=1, objective=objective, passenger_minutes=0)]


@pytest.mark.parametrize(
    ("options", "sentence"),
    [
        (
            [option("hold", 12_000, 2), option("mixed", 12_000, 2), option("amend", 6_000, 12)],
            "hold beats amend: it needs 10 fewer orders, though it loses 6,000 more "
            "passenger-minutes.",
        ),
        (
            [option("amend", 9_000, 5), option("hold", 29_000, 5, transfers=2_000)],
            "amend beats hold: it loses 20,000 fewer passenger-minutes and forces 2,000 fewer "
            "changes of train.",
        ),
        (
            [
                option("amend", 9, 0, outlook=outlook(2000)),
                option("hold", 5, 0, outlook=outlook(3000)),
            ],
            "amend costs less than hold over the ends that may come, 2,000 against 3,000, though "
            "not if the end is as stated.",
        ),
        (
            [
                option("mixed", 9, 0, outlook=outlook(2000), normal_at=600),
                option("hold", 5, 0, outlook=outlook(2000), normal_at=6000),
            ],
            "mixed costs the same as hold over the ends that may come, and is back to normal "
            "sooner.",
        ),
        (
            [option("amend", 9, 0), option("hold", 5, 0, stranded=["T01"])],
            "amend strands fewer trains than hold: 0 against 1.",
        ),
        ([option("hold", 0, 0), option("mixed", 0, 0)], "hold and mixed come to the same."),
    ],
)
def test_one_sentence_says_why_the_first_option_leads(options, sentence):
    assert why_first(Settings(), options) == sentence


@pytest.mark.parametrize(("minutes", "first"), [(110_000, "mixed"), (150_000, "amend")])
def test_of_equal_means_a_quick_return_is_worth_some_minutes(minutes, first):
    options = [
        option("amend", 100_000, 0, outlook=outlook(2000), normal_at=7200),
        option("mixed", minutes, 0, outlook=outlook(2000), normal_at=3600),
    ]
    assert solver.rank(options, Settings())[0].strategy == first


def test_the_table_has_the_reason_the_orders_and_the_platforms(turnback, five):
    words = BLOCK, "--set platform_capacity=100"
    document, shown = turnback("plan", five, *words, "--json").json, turnback("plan", five, *words)
    best, text = document["options"][0], " ".join(shown.out.split())
    assert best["terms"].keys() == {"passenger_minutes", "transfers", "gave_up", "orders"}
    assert best["terms"]["orders"] == len(best["orders"]) > 0
    order = best["orders"][0]
    assert f"{order['train']} {order['text']}" in text
    assert document["why_first"] in text
    assert best["overflows"][0]["text"] in text


def test_defaults_that_nobody_has_measured_are_labelled_until_they_are_set(turnback, five):
    def assumed(settings=""):
        words = "--strategy hold --json", settings
        return " ".join(turnback("plan", five, BLOCK, *words).json["assumptions"])

    assert "waited 30 min (patience)" in assumed()
    assert "an order" in assumed()
    stated = assumed("--set patience=1800 --set weights.orders=50")
    assert "patience" not in stated
    assert "an order" not in stated


def test_the_api_gives_overflows_and_overload_in_real_time():
    line = four_stations(capacity=120, platform_capacity=300)
    solved = solver.solve(snapshot(line, blockage("B", "C", both=True)), "hold", time_limit=0)
    day = ServiceDay(datetime.date(2026, 3, 4), 1_772_582_400, line, carried={}, aliases={})
    shown = plans.Option.of(day, solved)
    assert shown.overflows[0].start == day.moment(solved.overflows[0].start)
    assert shown.overflows[0].admit == solved.overflows[0].admit
    assert shown.overload.text == solved.overload.text
    assert shown.orders[0].time == day.moment(solved.orders[0].time)
