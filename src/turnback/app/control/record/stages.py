"""What is left of a disruption once part of the railway has reopened."""

from turnback.solver.errors import InputError
from turnback.solver.model import Line
from turnback.state.sql.tables import Document


def next_stage(line: Line, what: Document, stage: Document) -> Document:
    """`stage` has the fields of a report that now differ, and `what` those in force."""
    kind = stage.get("type")
    if what["type"] in ("closure", "no-stop") and stage.keys() == {"type"}:
        if kind in ("closure", "no-stop"):
            return what | stage
    elif "stations" in what and kind in (None, "blockage", "slow-section"):
        return _of_track(line, what, stage)
    raise InputError(
        f"A {what['type']} cannot be changed in that way. A blockage or slow section takes `both` "
        "and `run`, and a closure the type no-stop. Otherwise clear it, and report what is left."
    )


def _of_track(line: Line, what: Document, stage: Document) -> Document:
    is_all_open = "run" in stage and "both" not in stage
    kind = stage.get("type") or ("slow-section" if is_all_open else what["type"])
    stations = _direction(line, what["stations"], stage)
    if kind == "blockage":
        both = stage.get("both", what["both"])
        if both and "run" in stage:
            raise InputError("No track would be open at that speed. Set `both` to false.")
        failure = stage.get("power_failure", what.get("power_failure", True))
        run = stage.get("run") if stage.keys() & {"both", "run"} else what.get("run")
        return {"type": kind, "stations": stations, "both": both, "power_failure": failure} | (
            {"run": run} if run else {}
        )
    if "power_failure" in stage:
        raise InputError("`power_failure` is for a track that stays blocked. Leave it out.")
    if not (run := stage.get("run", what.get("run"))):
        raise InputError("Give `run`, the seconds that each section takes at low speed.")
    was_both = what["both"] or (what["type"] == "blockage" and "run" in what)
    return {"type": kind, "stations": stations, "both": stage.get("both", was_both), "run": run}


def _direction(line: Line, stations: list[str], stage: Document) -> list[str]:
    named = {
        end: line.find_station(stage[name]).id
        for name, end in (("from", 0), ("to", -1))
        if name in stage
    }
    for way in (stations, stations[::-1]):
        if all(way[end] == station for end, station in named.items()):
            return way
    first, last = (line.station[stations[end]].name for end in (0, -1))
    raise InputError(
        f"It lies between {first} and {last}. Give those as `from` and `to`, in the direction "
        "of the track that is not yet back to normal."
    )
