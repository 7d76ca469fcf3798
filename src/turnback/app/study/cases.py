"""What a study covers: the blockages to plan for, and the sites for a new crossover."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from turnback.solver.errors import InputError
from turnback.solver.model import Blockage, Crossover, Line, Section, clock_time


class Case(NamedTuple):
    """One section, closed from `origin` towards `target` or both ways, at one time of day."""

    origin: str
    target: str
    both: bool
    at: int

    def blockage(self, seconds: int, power_failure: bool) -> Blockage:
        return Blockage(
            stations=(self.origin, self.target),
            both=self.both,
            power_failure=power_failure,
            start=self.at,
            end=self.at + seconds,
        )

    @property
    def clock(self) -> str:
        return clock_time(self.at).removesuffix(":00")


def cases_of(sections: Sequence[Section], times: Sequence[int]) -> list[Case]:
    """Each section closed each way that trains run there, and both ways."""
    return [
        Case(origin, target, both, at)
        for at in times
        for section in sections
        for origin, target, both in (
            (section.start, section.end, False),
            (section.end, section.start, False),
            (section.start, section.end, True),
        )
        if both or section.towards(target)
    ]


def sections_between(line: Line, origin: str, target: str) -> list[Section]:
    """Those on the shortest way between two stations, in the line's own order."""
    first, last = line.find_station(origin), line.find_station(target)
    if first == last:
        raise InputError(f"It names {first.name} twice. Give the two ends of a stretch.")
    ways, frontier = {first.id: [first.id]}, [first.id]
    for here in frontier:
        onward = [station for station in line.neighbours[here] if station not in ways]
        ways |= {station: [*ways[here], station] for station in onward}
        frontier += onward
    on_the_way = {line.section[move] for move in pairwise(ways[last.id])}
    return [section for section in line.sections if section in on_the_way]


def site_between(line: Line, origin: str, target: str) -> Crossover:
    """The crossover that could be built between two neighbouring stations."""
    first, last = line.find_station(origin), line.find_station(target)
    section = line.section.get((first.id, last.id))
    if section is None:
        beside = " or ".join(line.station[each].name for each in line.neighbours[first.id])
        raise InputError(
            f"{first.name} and {last.name} are not neighbours. Next to {first.name} is {beside}."
        )
    site = _site(line, section)
    if site is None:
        cause = "has one already" if _has_crossover(line, section) else "has no track each way"
        raise InputError(f"The section {first.name} – {last.name} {cause}. Give another.")
    return site


def every_site(line: Line, sections: Sequence[Section]) -> list[Crossover]:
    return [site for section in sections if (site := _site(line, section))]


def _site(line: Line, section: Section) -> Crossover | None:
    pairs = [
        (forward.id, backward.id)
        for forward in section.towards(section.end)
        for backward in section.towards(section.start)
        if forward != backward
    ]
    if not pairs or _has_crossover(line, section):
        return None
    between = section.start, section.end
    return Crossover(id=f"new-{section.start}-{section.end}", between=between, tracks=pairs[0])


def _has_crossover(line: Line, section: Section) -> bool:
    return any(set(each.between) == {section.start, section.end} for each in line.crossovers)
