"""A morning on which every run took 140 s, where the timetable allows 120 s."""

import csv
from datetime import UTC, date, datetime, timedelta

import pytest

from tests.app.control.tracking.watching import shuttling
from tests.app.railways import write_timetabled
from turnback.app.linefiles import load_line

NINE = datetime(2026, 3, 2, 9, tzinfo=UTC)
HEADER = (
    "service_date,trip_id_performed,stop_id,vehicle_id,actual_arrival_time,actual_departure_time"
)


@pytest.fixture
def line(tmp_path):
    return write_timetabled(tmp_path / "shuttle", first=9, last=13)


def record(file, run=140, until=None, extra=()):
    """With `until`, car-1 makes no report after that second."""
    visits = {}
    for seconds, kind, car, station, more in shuttling(6, run=run):
        way, _, number = more["trip"].partition("-")
        if car != "car-1" or until is None or seconds <= until:
            times = visits.setdefault((f"{way}-{int(number) - 18}", station, car), {})
            times[kind] = (NINE + timedelta(seconds=seconds)).isoformat()
    rows = [
        ",".join(("2026-03-02", *visit, times.get("arrival", ""), times.get("departure", "")))
        for visit, times in visits.items()
    ]
    file.write_text("\n".join([HEADER, *rows, *extra]))
    return file


def test_it_counts_events_and_writes_each_minutes_forecasts(turnback, line, tmp_path):
    odd = ["2026-03-02,x,Z,car-9,2026-03-02T09:10:00Z,", "2026-03-02,y,A,car-9,soon,"]
    visits, out = record(tmp_path / "v.csv", extra=odd), tmp_path / "f.csv"
    result = turnback("backtest", line, visits, "--json --forecasts", out).json
    assert (result["events"]["accepted"], result["events"]["rejected"]) == (72, 1)
    assert "not ISO 8601" in result["events"]["left_out"][0]
    assert result["alarms"] == []
    rows = list(csv.DictReader(out.open()))

    def at(clock):
        made = [
            row for row in rows if (row["made_at"][11:16], row["vehicle_id"]) == (clock, "car-1")
        ]
        return [(row["station"], row["arrival"][11:]) for row in made]

    assert at("09:01")[0] == ("B", "09:02:00+00:00")
    assert at("09:43") == [("C", "09:45:10+00:00"), ("D", "09:48:00+00:00")]


def test_it_lists_alarms_and_draws_the_day(turnback, line, tmp_path):
    visits, page = record(tmp_path / "v.csv", until=2550), tmp_path / "day.html"
    (alarm,) = turnback("backtest", line, visits, "--json").json["alarms"]
    assert (alarm["train"], alarm["station"]) == ("car-1", "B")
    assert "2026-03-02T09:45" < alarm["time"] < "2026-03-02T09:46:20"
    result = turnback("backtest", line, visits, "--html", page)
    assert "car-1 has stood at B" in result.out
    assert "car-1 has stood at B" in page.read_text()


def test_a_disruption_is_simulated_from_where_the_trains_really_were(turnback, line, tmp_path):
    blockage = "--block B C --at 09:31 --until 09:40 --time-limit 0 --noise 0 --json --html"
    result = turnback("backtest", line, record(tmp_path / "v.csv"), blockage, tmp_path / "p.html")
    assert (result.status, result.json["conflicts"]) == (0, [])
    assert result.json["normal_at"] is not None
    assert {train["id"] for train in result.json["ran"]["trains"]} >= {"car-1", "car-2"}
    assert result.json["played"]["until"] == "2026-03-02T09:31:00+00:00"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--block B C --at 15:00 --until 15:10", "The record runs from 09:00 to 09:58"),
        ("--block B C", "Say when the disruption is"),
        ("--date 2026-03-03", "has the service days 2026-03-02"),
        ("--forecasts no/such/f.csv", "Cannot write"),
    ],
)
def test_mistakes_are_named(turnback, line, tmp_path, options, words):
    result = turnback("backtest", line, record(tmp_path / "v.csv"), options)
    assert result.status == 2
    assert words in result.err


def test_observed_running_is_imported_once_and_offers_corrections(turnback, line, tmp_path):
    for _ in range(2):
        result = turnback("import observed", record(tmp_path / "v.csv", run=100), "--into", line)
    assert "36 runs and 24 stops" in result.out
    assert "A to B in 100 s, where the least time is 120 s" in result.out
    assert len(load_line(line).observed(date(2026, 3, 3))) == 60


def test_another_lines_record_is_refused(turnback, tmp_path, line):
    visits = tmp_path / "v.csv"
    visits.write_text(f"{HEADER}\n2026-03-02,t,70051,car,2026-03-02T09:00:00Z,")
    result = turnback("import observed", visits, "--into", line)
    assert 'such as "70051"' in result.err
    assert not (line / "observed").exists()


def test_a_real_morning_goes_through_as_it_is(turnback, shared_data, tmp_path):
    source, folder = shared_data / "boston" / "red", tmp_path / "red"
    turnback("import gtfs", source / "gtfs.zip", "--route Red --date 2024-02-07 --out", folder)
    result = turnback("backtest", folder, source / "stop_visits.csv", "--at 09:00 --json").json
    assert result["events"]["accepted"] > 1000
    assert (result["events"]["rejected"], result["minutes_without_forecast"]) == (0, 0)
    assert result["forecast_error"][1]["mean_error"] < 90
