"""Least times in the line file that trains have in fact beaten."""

from collections.abc import Iterator, Mapping, Sequence

from turnback.app.control.tracking.likely import ENOUGH, key
from turnback.solver.model import Line

NOTICEABLE = 5
"""Seconds by which a least time must be beaten. Feeds round their times, and clocks differ."""


def corrections(line: Line, fastest: Mapping[str, Sequence[int]]) -> Iterator[str]:
    """Each with the edit to make. A time counts once several trains have done as well."""

    def shown(leg: str) -> int | None:
        times = fastest.get(leg, ())
        return max(1, times[ENOUGH - 1]) if len(times) >= ENOUGH else None

    for section in line.sections:
        for origin, target in ((section.start, section.end), (section.end, section.start)):
            seconds, tracks = shown(key("run", origin, target)), section.towards(target)
            for track in () if section.timing(target) else tracks:
                if seconds is not None and seconds <= track.run - NOTICEABLE:
                    yield (
                        f"Trains have run from {line.station[origin].name} to "
                        f"{line.station[target].name} in {seconds} s, where the least time is "
                        f"{track.run} s. In line.yaml, set that section's run on track "
                        f"{track.id} to {seconds}."
                    )
    for station in line.stations:
        stops = (shown(key("dwell", station.id, other)) for other in line.neighbours[station.id])
        seconds = min((each for each in stops if each is not None), default=None)
        if seconds is not None and seconds <= station.dwell - NOTICEABLE:
            yield (
                f"Trains have stopped at {station.name} for {seconds} s, where the least time is "
                f"{station.dwell} s. In line.yaml, set that station's dwell to {seconds}."
            )
