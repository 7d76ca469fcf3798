import datetime

import pytest

from tests.app.linefiles.folders import LAYOUT, ROUTES, TIMETABLE, opened
from turnback.solver.errors import InputError

MONDAY, SUNDAY = datetime.date(2026, 3, 2), datetime.date(2026, 3, 8)
HALVES = "00:00,12:00\n"
ENTRIES = f"day,station,{HALVES}2025-08-04,A,100,0\n2025-08-04,B,40,0\n2025-08-04,C,100,0\n"


def morning(tmp_path, day=MONDAY, **counts):
    files = {f"counts/{kind}.csv": text for kind, text in counts.items()}
    demand = opened(tmp_path, {"line.yaml": LAYOUT + ROUTES} | files).demand(day, 0, 3600)
    return demand, {flow.station + flow.towards: flow for flow in demand.flows}


def test_journeys_give_the_split_the_alighting_and_the_destinations(tmp_path):
    rows = {"A,B": 25, "A,C": 75, "B,A": 10, "B,C": 30}
    journeys = f"day,station,destination,{HALVES}"
    journeys += "".join(f"2025-08-04,{pair},{people},0\n" for pair, people in rows.items())
    demand, flows = morning(tmp_path, journeys=journeys)
    assert not demand.synthetic
    assert {leg: flow.arrivals[0][0] for leg, flow in flows.items()} == {
        "AB": 100,
        "BA": 10,
        "BC": 30,
        "CB": 0,
    }
    assert flows["BC"].alighting == (0.25,)
    assert flows["AB"].destinations == {"B": (0.25,), "C": (0.75,)}


def test_entries_alone_are_all_sent_somewhere(tmp_path):
    demand, flows = morning(tmp_path, entries=ENTRIES)
    assert sum(flow.arrivals[0][0] for flow in demand.flows) == pytest.approx(240)
    assert flows["BA"].arrivals[0][0] == pytest.approx(20, abs=0.5)
    assert flows["AB"].destinations == {}
    assert "destinations are estimated" in demand.source


def test_exits_draw_the_journeys(tmp_path):
    # A's 100 and B's 40 go to B or C, C's 100 to A or B. With nobody for B, A takes 100 + 10.
    exits = f"day,station,{HALVES}2025-08-04,A,110,0\n2025-08-04,B,0.01,0\n2025-08-04,C,130,0\n"
    _, flows = morning(tmp_path, entries=ENTRIES, exits=exits)
    assert flows["BA"].arrivals[0][0] == pytest.approx(10, abs=1)
    assert flows["BC"].alighting[0] < 0.01


def test_exits_alone_stand_in_for_entries(tmp_path):
    demand, _ = morning(tmp_path, exits=ENTRIES)
    assert sum(flow.arrivals[0][0] for flow in demand.flows) == pytest.approx(240)
    assert "entries are estimated" in demand.source


def test_each_day_is_a_sample_and_weekends_are_apart(tmp_path):
    entries = ENTRIES + "2025-08-05,A,60,0\n2025-08-09,A,7,0\n2025-08-09,C,7,0\n"
    _, flows = morning(tmp_path, entries=entries)
    assert flows["AB"].arrivals == ((100,), (60,))
    assert flows["CB"].arrivals == ((100,), (100,)), "a day without a figure is not zero"
    assert morning(tmp_path, SUNDAY, entries=entries)[1]["AB"].arrivals == ((7,),)


def test_weekdays_stand_in_for_an_uncounted_weekend_and_say_so(tmp_path):
    assert "no weekend was counted" in morning(tmp_path, SUNDAY, entries=ENTRIES)[0].source


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("B,40", "B,-4", "row 3: '-4' is not a count"),
        ("B,40", "Z,40", 'row 3: There is no station "Z"'),
        ("B,40", "A,40", "row 3: An earlier row"),
        ("2025-08-04,B", "someday,B", 'row 3: "someday" is not a day'),
        ("12:00", "13:00", "row 1: Head the columns"),
    ],
)
def test_a_mistake_in_the_counts_names_its_row(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"entries\.csv: {message}"):
        morning(tmp_path, entries=ENTRIES.replace(old, new))


def test_the_default_is_labelled_and_follows_the_service(tmp_path):
    files = opened(tmp_path, {"line.yaml": LAYOUT, "timetables/daily.csv": TIMETABLE})

    def people(since, until):
        demand = files.demand(MONDAY, since * 3600, until * 3600)
        assert demand.synthetic
        assert "default" in demand.source
        return sum(sum(flow.arrivals[0]) for flow in demand.flows)

    assert people(7, 9) > 0
    assert people(9, 24) == 0


def test_a_description_gives_the_same_samples_every_time(tmp_path):
    description = (
        "format: 1\nsamples: 2\npeak: {Airport: 60}\nweekday: {0:00: 1}\nweekend: {0:00: 0}"
    )
    files = opened(tmp_path, {"line.yaml": LAYOUT + ROUTES, "demand.yaml": description})
    arrivals = files.demand(MONDAY, 0, 300).flows[0].arrivals
    assert arrivals == ((337.824,), (324.146,)), "300 a period, scattered by seed 0"
    assert files.demand(MONDAY, -86400, -86100).flows[0].arrivals == arrivals
    assert files.demand(SUNDAY, 0, 300).flows[0].arrivals == ((0,), (0,))
