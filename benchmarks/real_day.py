"""Two real days of Boston's subway through the service: forecasts, alarms and blockages.

The plain forecaster is the baseline. It adds to a train's last report the median times seen
earlier that day. It is also told which stops each trip will report at, which Turnback is not.
"""

import os
import pickle
import random
import sys
import tempfile
import time
import traceback
from bisect import bisect_right
from collections import defaultdict
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from statistics import fmean, median

import numpy as np

from benchmarks.harness import parser, run_all, table
from benchmarks.lines import BUILD, DATA
from tests.app.client import Client, eventually
from turnback import solver
from turnback.app.backtest.playing import Backtest
from turnback.app.backtest.replay import TICK, events_of
from turnback.app.control.calendar.clock import SimulatedClock
from turnback.app.importers.gtfs import import_gtfs
from turnback.app.linefiles import load_line
from turnback.app.runtime.config import Config
from turnback.app.service.server import running
from turnback.app.simulator.client import LineClient
from turnback.app.simulator.closed_loop import ClosedLoop
from turnback.app.simulator.driver import Driver
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.policy import Optimiser
from turnback.app.solving.requests import InlineSolves
from turnback.solver.model import OUTLOOK, Blockage, clock_time

LINES = ("blue", "red")
PARTS = ("forecasts", "alarms", "blockages", "http")
FIRST, LAST = 8 * 3600, 22 * 3600
EVERY, AHEAD, ALARM_WITHIN = 300, 900, 240


def main() -> int:
    arguments = parser(__doc__)
    arguments.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
    arguments.add_argument("--lines", nargs="+", choices=LINES, default=LINES)
    arguments.add_argument("--count", type=int, help="frozen trains (200) or blockages (50) a line")
    arguments.add_argument(
        "--time-limit", type=float, help="for each blockage; 0 is the rule alone"
    )
    arguments.add_argument("--interval", type=int, default=60, help="ΔT, for the blockages")
    given = arguments.parse_args()
    parts, few, met = given.parts or PARTS, given.count or (3 if given.quick else None), True
    if "forecasts" in parts:
        met &= forecasts(given.lines)
    if "alarms" in parts:
        met &= alarms(given.lines, few or 200)
    if "blockages" in parts:
        met &= blockages(given.lines, few or 50, given.time_limit, given.interval, given.cores)
    if "http" in parts:
        met &= over_http(given.lines[0])
    return int(not met)


def open_day(name: str, *settings: str) -> Backtest:
    source, folder = DATA / "boston" / name, BUILD / "lines" / f"boston-{name}"
    if not source.is_dir():
        sys.exit(f"This benchmark needs the operator's files in {source}.")
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        import_gtfs(source / "gtfs.zip", [name.title()], datetime(2024, 2, 7).date(), folder)
    return Backtest.of(load_line(folder, settings), source / "stop_visits.csv")


def forecasts(lines) -> bool:
    rows, met = [], True
    for name in lines:
        began, test = time.process_time(), open_day(name)
        test.play()
        seconds, replay = time.process_time() - began, test.replay
        made = {each[:3]: each.arrival for each in test.forecasts}
        cases = list(plain_forecasts(test))
        both = [(made[key] - real, plain - real) for key, plain, real in cases if key in made]
        ours, plain = (fmean(abs(errors[side]) for errors in both) for side in (0, 1))
        taken = replay.accepted / (replay.accepted + replay.rejected.total())
        hourly = len(replay.alarms) / (replay.end - test.began) * 3600
        met &= ours < plain and taken >= 0.99
        counts = f"{taken:.1%}", f"{seconds:.0f}", f"{len(both):,} of {len(cases):,}"
        errors = f"{plain:.1f}", f"{ours:.1f}", f"{1 - ours / plain:.0%}"
        rows.append((name, *counts, *errors, f"{hourly:.2f}"))
    header = "line", "taken in", "CPU s", "arrivals", "plain, s", "Turnback, s", "lower by"
    table((*header, "alarms an hour"), rows)
    return met


def reports_by_trip(test: Backtest):
    trips = defaultdict(list)
    for visit in test.visits:
        for kind, when in (("arrival", visit.arrival), ("departure", visit.departure)):
            if when is not None:
                trips[visit.vehicle, visit.trip].append((when, kind, visit.stop, visit.station))
    return {trip: sorted(reports) for trip, reports in trips.items()}


def plain_forecasts(test: Backtest):
    """For each arrival that is judged: its key, the plain forecast and the real time."""
    trips, legs = reports_by_trip(test), defaultdict(list)
    for reports in trips.values():
        for before, after in pairwise(reports):
            legs[before[1:3], after[1:3]].append((after[0], after[0] - before[0]))
    for now in range(test.day.origin + FIRST, test.day.origin + LAST + 1, EVERY):
        for (vehicle, _), reports in trips.items():
            known = bisect_right(reports, now, key=lambda report: report[0])
            if len({report[3] for report in reports[:known]}) < 2:
                continue
            expected = reports[known - 1][0]
            for before, after in pairwise(reports[known - 1 :]):
                earlier = [took for end, took in legs[before[1:3], after[1:3]] if end <= now]
                if after[0] > now + AHEAD or not earlier:
                    break
                expected = max(now, expected + median(earlier))
                if after[1] == "arrival":
                    yield (now, vehicle, after[3]), expected, after[0]


def alarms(lines, count: int) -> bool:
    """A train that is between the ends of its trip makes no further report. The rest run on."""
    rows, met = [], True
    for name in lines:
        test, chance, delays = open_day(name), random.Random(name), []
        trips = reports_by_trip(test)
        for now in sorted(test.day.origin + chance.randrange(FIRST, LAST) for _ in range(count)):
            test.replay.play_to(now // TICK * TICK)
            vehicle, due = chance.choice(list(_under_way(trips, now)))
            raised = _in_a_fork(_alarm_after_freezing, test.replay, vehicle, now)
            delays.append((raised - now, raised - due))
        shares = [fmean(each[side] <= ALARM_WITHIN for each in delays) for side in (0, 1)]
        met &= shares[1] >= 0.95
        middle = median(each[1] for each in delays)
        most, raised = _best_limits(trips, test.day.origin)
        bound = f"{most:.0%}, or 95% with {raised} alarms"
        rows.append((name, count, *(f"{share:.1%}" for share in shares), f"{middle:.0f}", bound))
    header = "line", "tries", "in 4 min of the moment", "in 4 min of its missing report"
    table((*header, "median s after that", "best limits, of the moment"), rows)
    return met


def _best_limits(trips, origin: int) -> tuple[float, int]:
    """What a limit on silence for each leg could do, if it were chosen knowing the whole day.

    Returns the share of moments with an alarm in time, at one alarm an hour on the untouched day,
    and how many such alarms it takes to reach 95%.
    """
    legs = defaultdict(list)
    for reports in trips.values():
        for before, after in pairwise(reports[reports[0][1] == "arrival" :]):
            if FIRST <= before[0] - origin < LAST:
                legs[before[1:3], after[1:3]].append(after[0] - before[0])
    whole = sum(map(sum, legs.values()))
    missed = np.zeros(sum(map(len, legs.values())) + 1)  # the least, by the alarms allowed
    for times in map(np.array, legs.values()):
        best = np.full_like(missed, np.inf)
        for limit in {ALARM_WITHIN, *times[times > ALARM_WITHIN]}:
            raised, late = (times > limit).sum(), np.minimum(times, limit - ALARM_WITHIN).sum()
            best[raised:] = np.minimum(best[raised:], missed[: len(missed) - raised] + late)
        missed = best
    return 1 - missed[(LAST - FIRST) // 3600] / whole, int(np.argmax(missed <= 0.05 * whole))


def _under_way(trips, now):
    for (vehicle, _), reports in trips.items():
        known = bisect_right(reports, now, key=lambda report: report[0])
        has_set_off = known > 1 or (known == 1 and reports[0][1] == "departure")
        if has_set_off and known < len(reports):
            yield vehicle, reports[known][0]


def _alarm_after_freezing(replay, vehicle, now) -> float:
    replay.withhold(vehicle, after=now)
    for until in range(now // TICK * TICK + TICK, now + 1200, TICK):
        replay.play_to(until)
        if any(alarm.train == vehicle for alarm in replay.live.tracker.alarms):
            return until
    return float("inf")


def _in_a_fork(work, *arguments):
    """So that the day can go on afterwards from where it was."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        try:
            os.write(writing, pickle.dumps(work(*arguments)))
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        answer = pipe.read()
    os.waitpid(child, 0)
    return pickle.loads(answer)


def blockages(lines, count: int, limit: float | None, interval: int, cores: int) -> bool:
    cases = [(name, *case, limit) for name in lines for case in _blocked(name, count, interval)]
    random.Random(0).shuffle(cases)  # so that a run that is stopped early is still a fair sample
    solver.prepare()
    rows = run_all("real_day", recover, cases, cores)
    totals = []
    for name in lines:
        own = [row for row in rows if row["line"] == name]
        normal = [row["normal_after"] / 60 for row in own if row.get("normal_after") is not None]
        rounds, failed = (sum(len(row[key]) for row in own) for key in ("rounds", "faults"))
        minutes = f"{median(normal):.0f}, {max(normal):.0f}" if normal else "-"
        totals.append((name, len(own), rounds, len(normal), minutes, failed))
    header = "line", "blockages", "rounds", "back to normal", "min after: median, most", "faults"
    table(header, totals)
    for row in rows:
        for fault in row["faults"]:
            print(f"{row['line']} at {row['at']}: {fault}")
    return not any(row["faults"] for row in rows)


def _blocked(name: str, count: int, interval: int):
    test, chance = open_day(name, f"interval={interval}"), random.Random(name)
    for now in sorted(chance.randrange(6 * 3600, 23 * 3600) for _ in range(count)):
        test.play(now)
        snapshot = test.replay.live.look_ahead()
        section = chance.choice(snapshot.line.sections)
        stations = chance.choice([(section.start, section.end), (section.end, section.start)])
        end = now + chance.choice([600, 1200, 1800])
        blockage = Blockage(stations=stations, both=chance.random() < 0.3, start=now, end=end)
        demand = test.files.demand(test.date, snapshot.demand.start, end + OUTLOOK)
        changes = {"disruptions": (blockage,), "demand": demand}
        yield snapshot.model_copy(update=changes), test.observed


def recover(case):
    name, snapshot, observed, limit = case
    row = {"line": name, "at": clock_time(snapshot.now), "rounds": [], "faults": []}
    try:
        optimiser, noise = Optimiser(time_limit=limit), Noise(snapshot.now, 1, observed)
        loop = ClosedLoop(snapshot, optimiser, noise, solves=InlineSolves())
        options, rejected = loop.compare()
        if not options:
            row["faults"].append(f"no plan: {rejected}")
            return row
        outcome = loop.run(options[0])
        row["rounds"] = [each.published for each in outcome.rounds]
        row["faults"] += [each.message for each in outcome.conflicts[:1]]
        row["faults"] += [each.reason for each in outcome.rounds if each.objective is None][:1]
        if outcome.normal_at is None:
            row["faults"].append("the service did not return to normal")
        else:
            row["normal_after"] = outcome.normal_at - snapshot.reopening
    except Exception:
        row["faults"].append(traceback.format_exc(limit=-1))
    finally:
        if row["faults"]:
            file = BUILD / f"real-day-{name}-{row['at'].replace(':', '')}.json"
            file.write_text(snapshot.model_dump_json())
    return row


def over_http(name: str) -> bool:
    """An hour of the record is sent to the service. A simulated railway then takes its orders."""
    test = open_day(name)
    start = test.day.origin + 13 * 3600
    clock = SimulatedClock(datetime.fromtimestamp(start, UTC), speed=0)
    with tempfile.TemporaryDirectory() as data:
        config = Config.load(port=0, data=Path(data), workers=1, max_rate=1e6)
        with (
            running([test.files], config, clock, needs_tokens=False) as service,
            Client(service.url, test.files.id) as api,
        ):
            events = events_of(test.visits)
            for now in range(start + 60, start + 3601, 60):
                clock.advance(60)
                batch = [e for e in events if now - 60 < e["time"].timestamp() <= now]
                receipt = api.tell(*(e | {"time": e["time"].isoformat()} for e in batch))
                assert not receipt["rejected"], receipt
            return _recover_over_http(test, api, LineClient(service.url, test.files.id), clock)


def _recover_over_http(test, api, client, clock) -> bool:
    section = test.day.line.sections[len(test.day.line.sections) // 2]
    warnings, reopens = [], clock.now() + 900
    driver = Driver(client, test.files, Noise(), warnings.append)
    path = api.report(section.start, section.end, minutes=15)
    report = api.once(path, status="active", pending=[])
    named = {train["id"] for train in api.read("/timetable")["trains"]}
    real = named & {visit.vehicle for visit in test.visits}
    driver.take_orders([report], clock.now() + 30)
    start = driver.snapshot()
    while report["status"] != "closed" and clock.now() < reopens + OUTLOOK // 2:
        driver.take_orders([report], clock.now() + 30)
        clock.advance(30)
        driver.run(clock.now())
        if clock.now() == reopens:
            api.post(f"{path}/clear").raise_for_status()
        eventually(lambda: (state := api.read("/state"))["as_of"] == state["now"])
        time.sleep(0.5)
        report = api.read(path)
    conflicts = driver.outcome(start, ()).conflicts
    missing = [each for each in report["rounds"] if each["objective"] is None]
    figures = len(real), report["strategy"], len(report["rounds"]), len(missing), len(conflicts)
    after = f"{(clock.now() - reopens) / 60:.0f}" if report["status"] == "closed" else "never"
    header = "real ids in the plan", "strategy", "rounds", "with no plan", "conflicts"
    table(("line", *header, "normal, min after reopening"), [(test.files.id, *figures, after)])
    for fault in (*warnings, *(each["reason"] for each in missing), *conflicts)[:10]:
        print(fault)
    return bool(real) and report["status"] == "closed" and not (missing or conflicts or warnings)


if __name__ == "__main__":
    sys.exit(main())
