"""How soon the boards answer an event, a report and a later end.

    python -m benchmarks.response [--quick] [--line LINE FROM TO]

Each time runs from before the request is sent until a display polling over HTTP sees its effect.
The clock is the real one, so a timetabled line must be running at this hour.
"""

import argparse
import time

from benchmarks.serving import BLOCKED, LINE, served, spread, time_until

PACE = 0.8
"""Seconds between two reports: three times the rate of Line 2."""


def report_every_train(api):
    events = []
    for train in api.read("/state")["trains"]:
        kind = "departure" if train["departure"] else "arrival"
        if train["status"] != "stabled":
            where = {"train": train["id"], "station": train["station"], "track": train["track"]}
            events.append({"id": train["id"], "type": kind, "time": train[kind], **where})
    api.tell(*events)


def event_to_board(api):
    """The train due to move next is reported to. A board shows it come to a platform or leave."""
    moves = []
    for train in api.read("/state")["trains"]:
        if train["status"] == "running" and train["next"] and train["next"]["departure"]:
            moves.append((train["next"]["arrival"], train["id"], "arrival", train["next"]))
        elif train["status"] == "standing" and train["expected_departure"]:
            moves.append((train["expected_departure"], train["id"], "departure", train))
    _, name, kind, where = min(moves, key=lambda move: move[:2])

    def stands():
        rows = api.board(where["station"])["departures"]
        return any((row["train"], row["status"]) == (name, "at_platform") for row in rows)

    event = api.movement(kind, name, where["station"], track=where["track"])
    shown = is_boarded(api, name, where["station"]) and stands() == (kind == "departure")
    began = time.monotonic()
    api.tell(event)
    return time_until(lambda: stands() == (kind == "arrival"), began) if shown else None


def is_boarded(api, train, station):
    """A train that ends its ride at a station is not on that station's board."""
    first = {}
    for row in api.board(station)["departures"]:
        first.setdefault(row["platform"], row["train"])
    return train in first.values()


def events_to_boards(api, count):
    delays = []
    while len(delays) < count:
        time.sleep(PACE)
        delays += filter(None, [event_to_board(api)])
    return spread(delays)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--line", nargs=3, default=[LINE, *BLOCKED])
    options = parser.parse_args()
    (line, *blocked), count = options.line, 6 if options.quick else 20
    with served(line) as (api,):
        report_every_train(api)
        print(f"Event to board, normal running: {events_to_boards(api, count)}")

        def version():
            return api.board(blocked[0])["version"]

        blockage, began = api.blockage(*blocked, minutes=30), time.monotonic()
        path = "/disruptions/" + api.post("/disruptions", json=blockage).json()["id"]
        first = time_until(version, began)
        whole = time_until(lambda: api.read(path)["status"] == "active", began, pause=0.1)
        print(f"First plan on the boards {first:.2f} s; Task 1 complete {whole:.1f} s")
        print(f"Event to board, under a plan: {events_to_boards(api, count)}")

        rounds = []
        for minutes in range(count // 2):
            before, change = version(), {"expected_end": api.later(60 * (35 + 5 * minutes))}
            began = time.monotonic()
            api.patch(path, json=change).raise_for_status()
            rounds.append(time_until(lambda before=before: version() > before, began))
            api.once(path, status="active")
        print(f"Later end to a new plan on the boards (Task 2): {spread(rounds)}")


if __name__ == "__main__":
    main()
