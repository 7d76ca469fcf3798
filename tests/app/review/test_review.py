"""The review of a disruption, and the export of a day's running."""

from contextlib import closing

import pytest

from tests.app.client import eventually
from tests.app.control.agreement import rows_of
from tests.app.control.test_choices import caught_up, choose, report_page
from turnback.app.backtest.playing import Backtest
from turnback.app.control.calendar.days import Days
from turnback.app.control.tracking.steps import trip_calls
from turnback.app.linefiles import load_line
from turnback.app.review.results import results
from turnback.app.simulator.client import LineClient
from turnback.app.simulator.driver import Driver
from turnback.app.simulator.noise import Noise
from turnback.solver.model import Plan, Train

MORNING = "2026-03-02T09:01:10+00:00"


@pytest.fixture
def drive(rig):
    """Runs simulated trains that report, for some minutes."""
    drivers = {}

    def run(api, folder, minutes):
        files = load_line(str(folder))
        if api not in drivers:
            client = rig.closing(LineClient(api.root, files.id))
            drivers[api] = Driver(client, files, Noise(level=0), warn=pytest.fail)
        driver = drivers[api]
        for _ in range(minutes // 2):
            reports = [d for d in api.read("/disruptions")["disruptions"] if not d["closed_at"]]
            driver.take_orders(reports, driver.now + 120)
            rig.clock.advance(119)
            driver.run(driver.now + 120)
            rig.pass_time(api, 1)
        return driver

    return run


def test_the_review_gives_what_ran_beside_simulated_holding(rig, timetabled, drive):
    api = rig.serve(timetabled, at=MORNING, overrides=["interval=120"])
    drive(api, timetabled, 2)
    path = api.report("B", "C", minutes=10, both=True, note="Smoke")
    api.once(path, status="active")
    choose(api, path, "hold")
    api.patch(path, json={"expected_end": api.later(20 * 60), "note": "Fire brigade called"})
    drive(api, timetabled, 20)
    api.post(f"{path}/clear")
    drive(api, timetabled, 14)
    caught_up(api, path)

    review = api.read(f"{path}/review")
    ran, holding = review["results"], review["holding"]
    assert (review["gaps"], review["not_followed"]) == ([], [])
    assert review["calls_reported"] == review["calls"] > 0
    assert min(ran["passenger_minutes"], holding["passenger_minutes"]) > 0

    told = [(each["kind"], each["text"]) for each in review["timeline"]]
    kinds = [kind for kind, _ in told if kind in ("report", "estimate", "note", "clearing")]
    assert kinds == ["report", "estimate", "note", "clearing"]
    assert ("note", "Fire brigade called") in told
    assert ("choice", "Chose hold.") in told
    assert any(kind == "order" and "Hold at" in text for kind, text in told)

    page = report_page(api, path)
    assert (page["realised_is"], "were simulated" in page["remarks"][0]) == ("Simulated", True)
    assert page["results"]["Trips cancelled"] == str(ran["cancelled"])
    assert "Holding (simulated)" in page["tables"]["What ran, and what holding would have cost"][0]


def test_where_trains_were_only_held_the_simulation_of_holding_comes_to_the_same(rig, ring):
    api = rig.serve(ring, overrides=["gamma=0.001"])
    api.put("/approval", json={"required": True})
    path = api.report(minutes=10, both=True)
    api.once(path, status="awaiting-approval")
    rig.pass_time(api, 599)
    api.post(f"{path}/clear")
    rig.pass_time(api, 300)
    caught_up(api, path)
    review = api.read(f"{path}/review")
    ran, holding = (review[each]["passenger_minutes"] for each in ("results", "holding"))
    assert 0 < ran == pytest.approx(holding, rel=0.05)
    assert review["calls_reported"] == 0 < review["calls"]


def test_trips_are_counted_as_cancelled_cut_short_or_late_by_the_runs_that_were_made(timetabled):
    files = load_line(str(timetabled))
    day, nine = Days(files).on(files.default_date), 9 * 3600

    def part(trip, first, last, late=0):
        calls = [
            call.model_copy(
                update={
                    "arrival": call.arrival and call.arrival + late,
                    "departure": call.departure and call.departure + late,
                }
            )
            for call in trip_calls(day.line.trip[trip])[first : last + 1]
        ]
        calls[0] = calls[0].model_copy(update={"arrival": None})
        return [*calls[:-1], calls[-1].model_copy(update={"departure": None})]

    # At 09:00 both trains turn at the middle section, so each trip calls everywhere but is cut.
    # Of the two trips at 09:10, one runs two minutes late and the other not at all.
    runs = {
        "U1": [*part("up-18", 0, 1), *part("down-18", 2, 3), *part("up-19", 0, 3, late=120)],
        "U2": [*part("down-18", 0, 1), *part("up-18", 2, 3)],
    }
    trains = [Train(id=name, calls=calls) for name, calls in runs.items()]
    ran = Plan(strategy="amend", start=nine, until=nine + 1190, trains=trains)
    found = results(day, files.snapshot(nine).model_copy(update={"trains": ()}), ran)
    assert (found.cancelled, found.cut_short) == (1, 2)
    lateness = [(t.station, t.arrivals, t.mean_lateness, t.worst_lateness) for t in found.termini]
    assert lateness == [("A", 1, 0, 0), ("D", 2, 60, 120)]


def test_the_review_shows_a_hold_that_was_ignored_and_a_wait_in_a_tunnel(rig, api):
    path = api.report("5", "4")
    api.once(path, status="active")
    choose(api, path, "hold")
    api.post("/overrules", json={"type": "hold-train", "train": "T01", "until": api.later(600)})
    orders = {each["train"]: each["text"] for each in api.read("/orders")["orders"]}
    assert "Hold at Abbey" in orders["T01"]
    rig.clock.advance(40)
    api.tell(api.movement("departure", "T01", "1"))
    rig.clock.advance(200)
    api.tell(api.movement("arrival", "T01", "2"))
    api.round_after(path, lambda: rig.clock.advance(60))
    caught_up(api, path)
    review = api.read(f"{path}/review")
    assert not review["simulated"]
    ignored = [(each["train"], each["text"]) for each in review["not_followed"]]
    assert ignored == [("T01", "It left Abbey 560 s before its time.")]
    assert review["results"]["tunnel_wait"]["seconds"] >= 80


def test_an_alarm_is_in_the_timeline_of_the_report_that_follows(rig, ring, drive):
    api = rig.serve(ring)
    driver = drive(api, ring, 20)
    report = driver.client.report
    driver.client.report = lambda events: report([e for e in events if e.get("train") != "T01"])
    drive(api, ring, 8)
    eventually(lambda: [e for e in api.read("/record")["entries"] if e["action"] == "alarm"])
    path = api.report()
    alarm = next(each for each in api.read(f"{path}/review")["timeline"] if each["kind"] == "alarm")
    assert "T01" in alarm["text"]


@pytest.mark.parametrize("line", ["ring", "timetabled"])
def test_a_backtest_reads_the_exported_day_back(request, rig, drive, tmp_path, line):
    folder = request.getfixturevalue(line)
    api = rig.serve(folder, at=MORNING)
    assert api.get("/stop_visits.csv").status_code == 404
    driver = drive(api, folder, 30)
    export = api.get("/stop_visits.csv")
    rows = rows_of(export)
    visits = [(row["trip_id_performed"], row["stop_id"]) for row in rows]
    assert len(set(visits)) == len(visits)
    (tmp_path / "visits.csv").write_bytes(export.content)

    backtest = Backtest.of(load_line(str(folder)), tmp_path / "visits.csv")
    with closing(backtest.replay.line.database):
        backtest.play()
    sent = api.read("/state")["feeds"]["movements"]["accepted"]
    assert (backtest.replay.accepted, dict(backtest.replay.rejected)) == (sent, {})
    really = {train.id: train.calls[-1].place for train in driver.railway.trains}
    assert {train.id: train.calls[-1].place for train in backtest.ran} == really
    assert api.get("/stop_visits.csv", params={"date": "9999-12-31"}).status_code == 404
