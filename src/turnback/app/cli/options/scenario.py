"""The situation that a command works on, from its arguments or from a saved plan."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from turnback.app.cli.options.delays import Delays
from turnback.app.cli.options.stages import Stages, has_next_stage
from turnback.app.linefiles import LineFiles, parse_clock
from turnback.app.linefiles.syntax.mistakes import at
from turnback.app.simulator.revision import Revision, revise
from turnback.solver.ends import with_endings
from turnback.solver.errors import InputError
from turnback.solver.model import (
    Blockage,
    Closure,
    Disruption,
    Frozen,
    LateDeparture,
    Line,
    Snapshot,
    TrainDwell,
    clock_time,
    resolve,
)
from turnback.solver.model.disruption import FailedTrain, NoStop
from turnback.solver.railway.failures import require_at_station


class Scenario(Frozen):
    """With the line's files, all that it takes to build the same Snapshot again."""

    date: datetime.date
    now: int
    disruptions: tuple[Disruption, ...] = ()
    overrides: tuple[str, ...] = ()
    realised: bool = False
    """The trains have run as the line's stored situation says, and not simply on time."""
    cause: str | None = None
    ends_stated: bool = True
    """False where each end is only the median for the cause."""
    estimated: bool = False
    """The ends are estimates. Those of a stored situation are taken as certain."""

    def snapshot(self, files: LineFiles) -> Snapshot:
        _running_line(files, self.date)
        if not self.realised:
            snapshot = files.snapshot(self.now, self.disruptions, day=self.date)
            for failure in snapshot.disruptions:
                if isinstance(failure, FailedTrain):
                    require_at_station(snapshot, failure)
            return self.with_endings(files, snapshot)
        stored = files.situation
        if stored is None or (stored.now, files.default_date) != (self.now, self.date):
            raise InputError(
                f"{files.id} has no realised calls for {self.date} at {clock_time(self.now)}. "
                "Keep to the day and time of its stored situation, or give --at."
            )
        return files.snapshot_of(stored.model_copy(update={"disruptions": self.disruptions}))

    def with_endings(self, files: LineFiles, snapshot: Snapshot) -> Snapshot:
        """The times of a reopening in stages are taken as certain, but for its end."""
        unknown = {
            number: files.end_model.end(
                each.start, self.cause or each.type, each.end if self.ends_stated else None
            )
            for number, each in enumerate(snapshot.disruptions)
            if self.estimated and _is_estimated(each, snapshot.disruptions)
        }
        return with_endings(snapshot, unknown)


@dataclass(frozen=True)
class Request:
    """The situation arguments as they were typed."""

    blocks: Sequence[tuple[str, str]] | None = None
    both: bool = False
    through: bool = False
    power_failure: bool = True
    closures: Sequence[str] | None = None
    at: str | None = None
    until: Sequence[str] | None = None
    date: str | None = None
    overrides: Sequence[str] | None = None
    delays: Delays = field(default_factory=Delays)
    cause: str | None = None
    no_stops: Sequence[str] | None = None
    failed_trains: Sequence[tuple[str, str]] | None = None
    stages: Stages = field(default_factory=Stages)

    def scenario(self, files: LineFiles, worked: Line | None = None) -> Scenario:
        """`worked` is the line with the trains that were really on it, where that is known."""
        day, overrides = self.day(files), tuple(self.overrides or ())
        self.require_complete()
        if self.at is not None:
            with at("--at"):
                now = parse_clock(self.at)
            cause = self.cause or (
                "failed train" if self._estimates == self._failures > 0 else None
            )
            likely = clock_time(files.end_model.end(now, cause).planned(now))
            line = worked or _running_line(files, day)
            return Scenario(
                date=day,
                now=now,
                disruptions=self._disruptions(line, now, self.until or [likely]),
                overrides=overrides,
                cause=cause,
                ends_stated=bool(self.until) or not self._estimates,
                estimated=True,
            )
        if (stored := files.situation) is None:
            raise InputError(
                f"No situation is stored with {files.id}. "
                "Give one: --block FROM TO --at HH:MM --until HH:MM."
            )
        return Scenario(
            date=day,
            now=stored.now,
            disruptions=stored.disruptions,
            overrides=overrides,
            realised=bool(stored.trains) or stored.others != "on-time",
        )

    def day(self, files: LineFiles) -> datetime.date:
        try:
            return datetime.date.fromisoformat(self.date) if self.date else files.default_date
        except ValueError:
            raise InputError(f'--date: "{self.date}" is not a date. Write YYYY-MM-DD.') from None

    @property
    def _estimates(self) -> int:
        """How many of the disruptions last until a time that somebody has to estimate."""
        given = (self.blocks, self.closures, self.delays.slow_sections, self.delays.station_dwells)
        return sum(len(each or ()) for each in (*given, self.no_stops)) + self._failures

    @property
    def _failures(self) -> int:
        return len(self.failed_trains or ())

    def require_complete(self) -> None:
        if (self.both or self.through) and not (self.blocks or self.delays.slow_sections):
            raise InputError("--both and --through need --block FROM TO, or --slow-section.")
        if not self.power_failure and not self.blocks:
            raise InputError("--no-power-failure needs --block FROM TO.")
        if any(self.stages) and not (self.blocks and self.until):
            raise InputError(
                "A reopening in stages needs --block FROM TO, and --until for its end."
            )
        has_end = self.until or self.cause or self._estimates == self._failures
        if self._estimates and (self.at is None or not has_end):
            raise InputError(
                "Say when the disruption is, such as --at 09:30 --until 10:00. "
                "If nobody knows the end, give its --cause instead, or --cause unknown."
            )
        if self.cause and not self._estimates:
            raise InputError("--cause needs a disruption. Add --block FROM TO or --close STATION.")
        if any(self.delays) and self.at is None:
            raise InputError("Say when the delay becomes known, such as --at 09:30.")
        if self.until and not self._estimates and any(self.delays):
            raise InputError("The delay of one train lasts as long as it says. Leave out --until.")
        if self.until and not self._estimates:
            raise InputError("--until needs a disruption. Add --block FROM TO or --close STATION.")

    def _disruptions(self, line: Line, now: int, until: Sequence[str]) -> tuple[Disruption, ...]:
        blocks, closures = self.blocks or (), self.closures or ()
        ends = iter(_one_each("--until", until, self._estimates))
        way = partial(self._stations, line)
        blockages = [
            Blockage(
                stations=way(*block),
                both=self.both,
                power_failure=self.power_failure,
                start=now,
                end=next(ends),
            )
            for block in blocks
        ]
        closed = [Closure(station=station, start=now, end=next(ends)) for station in closures]
        every: list[Disruption] = [
            *(stage for blockage in _joined(blockages) for stage in self.stages.of(blockage)),
            *closed,
            *self.delays.of_places(now, ends.__next__, way, both=self.both),
            *(NoStop(station=each, start=now, end=next(ends)) for each in self.no_stops or ()),
            *(
                FailedTrain(train=train, station=station, start=now, end=next(ends))
                for train, station in self.failed_trains or ()
            ),
            *self.delays.of_trains(line, now),
        ]
        return tuple(dict.fromkeys(resolve(line, disruption) for disruption in every))

    def _stations(self, line: Line, origin: str, target: str) -> tuple[str, ...]:
        first, last = line.find_station(origin), line.find_station(target)
        if first == last:
            raise InputError(
                f"It names {first.name} twice. Give two neighbours, or --close the station."
            )
        if self.through:
            return _way(line, first.id, last.id, both=self.both)
        if last.id not in line.neighbours[first.id]:
            beside = " or ".join(line.station[each].name for each in line.neighbours[first.id])
            raise InputError(
                f"{first.name} and {last.name} are not neighbours on {line.id}. Next to "
                f"{first.name} is {beside}. Add --through to take every section between them."
            )
        return first.id, last.id


def real_ends(scenario: Scenario, ends: list[str] | None, told: list[str] | None) -> list[Revision]:
    disruptions = scenario.disruptions
    if told and not ends:
        raise InputError("--told needs --ends, the end that the control room is told of.")
    if not ends:
        return [revise(disruption, disruption.end) for disruption in disruptions]
    if not disruptions:
        raise InputError("--ends needs a disruption. Add --block FROM TO or --close STATION.")
    estimated = [each for each in disruptions if _is_estimated(each, disruptions)]
    if not estimated:
        raise InputError("The delay of one train lasts as long as it says. Leave out --ends.")
    real = _one_each("--ends", ends, len(estimated))
    news = _one_each("--told", told, len(estimated)) if told else [None] * len(estimated)
    revised: dict[Disruption, Revision]
    revised = {each[0]: revise(*each) for each in zip(estimated, real, news, strict=True)}
    return [revised.get(each) or revise(each, each.end) for each in disruptions]


def _is_estimated(disruption: Disruption, disruptions: Sequence[Disruption]) -> bool:
    is_delay = isinstance(disruption, TrainDwell | LateDeparture)
    return not (is_delay or has_next_stage(disruption, disruptions))


def _one_each(option: str, times: Sequence[str], disruptions: int) -> list[int]:
    """A time for each disruption, from one for all or one for each."""
    if len(times) not in (1, disruptions):
        raise InputError(
            f"{option} is given {len(times)} times. Give it once, or once for each disruption."
        )
    with at(option):
        seconds = [parse_clock(time) for time in times]
    return seconds * disruptions if len(seconds) == 1 else seconds


def _running_line(files: LineFiles, day: datetime.date) -> Line:
    line = files.line(day)
    if not line.routes and not line.trips:
        raise InputError(f"No trains run on {files.id} on {day:%A %Y-%m-%d}. Give another --date.")
    return line


def _joined(blockages: list[Blockage]) -> list[Blockage]:
    """`--block A B --block B A` is one blockage of both tracks."""
    joined: list[Blockage] = []
    for blockage in blockages:
        opposite = blockage.model_copy(update={"stations": blockage.stations[::-1]})
        if opposite in joined:
            joined[joined.index(opposite)] = opposite.model_copy(update={"both": True})
        else:
            joined.append(blockage)
    return joined


def _way(line: Line, origin: str, target: str, *, both: bool) -> tuple[str, ...]:
    """The stations along the fewest sections from one to the other."""
    names = f"{line.station[origin].name} to {line.station[target].name}"
    ways: list[tuple[str, ...]] = [(origin,)]
    while ways:
        ways = [
            (*way, station)
            for way in ways
            for station in line.neighbours[way[-1]]
            if station not in way and (both or line.section[way[-1], station].towards(station))
        ]
        match [way for way in ways if way[-1] == target]:
            case [way]:
                return way
            case [way, *_]:
                parts = [way[: len(way) // 2 + 1], way[len(way) // 2 :]]
                example = " ".join(f"--block {part[0]} {part[-1]}" for part in parts)
                raise InputError(
                    f"Two ways from {names} are equally short. Give it in parts, such as {example}."
                )
    raise InputError(f"No track leads from {names}. Give them the other way.")
