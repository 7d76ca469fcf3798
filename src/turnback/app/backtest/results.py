"""What a backtest found: as a JSON document, as tables, and as a file of forecasts."""

from codecs import BOM_UTF8
from functools import cache
from pathlib import Path
from typing import Any

from turnback.app.backtest.playing import Backtest
from turnback.app.text.spreadsheets import csv_file
from turnback.solver.errors import InputError

_COLUMNS = ("made_at", "vehicle_id", "station", "arrival")

Table = list[list[str]]
"""The first row is the header."""


def document(test: Backtest) -> dict[str, Any]:
    replay, moment = test.replay, test.replay.line.days.moment
    return {
        "line": test.files.id,
        "date": test.date.isoformat(),
        "played": {
            "from": moment(test.began).isoformat(),
            "until": moment(replay.clock.now()).isoformat(),
        },
        "events": {
            "accepted": replay.accepted,
            "rejected": replay.rejected.total(),
            "reasons": dict(replay.rejected.most_common()),
            "left_out": list(test.left_out),
        },
        "vehicles": len(test.ran),
        "forecast_error": [band._asdict() for band in test.accuracy],
        "minutes_without_forecast": test.without_forecast,
        "alarms": [
            alarm.model_dump(exclude={"since"}) | {"time": moment(time).isoformat()}
            for time, alarm in replay.alarms.values()
        ],
        "corrections": test.corrections,
    }


def headline(test: Backtest) -> dict[str, str]:
    replay = test.replay
    sent = replay.accepted + replay.rejected.total()
    figures = {
        "Events taken in": f"{replay.accepted:,} of {sent:,}",
        "Vehicles": str(len(test.ran)),
        "Alarms": str(len(replay.alarms)),
    }
    if test.without_forecast:
        figures["Minutes with no new forecast"] = str(test.without_forecast)
    return figures


def tables(test: Backtest) -> dict[str, Table]:
    """By title. Those with nothing in them are left out."""
    replay, moment = test.replay, test.replay.line.days.moment
    every = {
        "Error of the forecast arrivals, in seconds": [
            ["Look-ahead", "Forecasts", "Mean error", "9 in 10 within", "Bias"],
            *(
                [
                    f"{low} to {high} min",
                    f"{count:,}",
                    f"{mean:.0f}",
                    f"{p90:.0f}",
                    f"{round(bias):+}",
                ]
                for low, high, count, mean, p90, bias in test.accuracy
            ),
        ],
        "Alarms": [
            ["Time", "Alarm"],
            *([f"{moment(time):%H:%M:%S}", alarm.text] for time, alarm in replay.alarms.values()),
        ],
        "Rejected": [
            ["Events", "Reason"],
            *([f"{count:,}", reason] for reason, count in replay.rejected.most_common()),
        ],
        "Left out of the record": [["Rows"], *([text] for text in test.left_out)],
        "Least times that trains have beaten": [["Correction"], *([t] for t in test.corrections)],
    }
    return {title: rows for title, rows in every.items() if len(rows) > 1}


def write_forecasts(test: Backtest, file: Path) -> None:
    stamp = cache(lambda time: test.replay.line.days.moment(time).isoformat())
    rows = ((stamp(f.made_at), f.vehicle, f.station, stamp(f.arrival)) for f in test.forecasts)
    try:
        file.write_bytes(csv_file(_COLUMNS, rows).removeprefix(BOM_UTF8))  # it is for scripts
    except OSError as error:
        raise InputError(
            f"Cannot write {file}: {error.strerror}. Give another --forecasts."
        ) from None
