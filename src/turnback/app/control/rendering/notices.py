"""What passengers are told about the line as it stands, and about their own station."""

from collections.abc import Iterable, Iterator

from turnback.app.control.line.live_state import Reported, Scene
from turnback.app.control.rendering.gaps import Gap, gap_of
from turnback.app.linefiles.notices import Language
from turnback.solver.model import (
    Blockage,
    Closure,
    Disruption,
    LateDeparture,
    SlowSection,
    StationDwell,
    TrainDwell,
)
from turnback.solver.model.disruption import FailedTrain, NoStop

_TEXTS: dict[type, str] = {
    Closure: "closed",
    NoStop: "closed_to_passengers",
    FailedTrain: "failed_train",
    StationDwell: "long_stops",
    TrainDwell: "train_delayed_at",
}


def notice(scene: Scene) -> str | None:
    """For the whole line, in its main language."""
    return Notices(scene, scene.day.languages[0]).at(None)


class Notices:
    """In one language. A `station` of None stands for the whole line."""

    def __init__(self, scene: Scene, language: Language) -> None:
        self._scene, self._line, self._language = scene, scene.day.line, language
        self.say = language.say
        self.in_force = [each for each in scene.live_state.reported if not each.cleared]
        self._gaps = {each.id: gap_of(scene, each.disruption) for each in self.in_force}

    def at(self, station: str | None) -> str | None:
        live_state, sentences = self._scene.live_state, self._disruptions(self.in_force, station)
        if live_state.reported and not self.in_force:
            sentences += [self.say("brief", what=self.all_clear()), self.say("recovering")]
        if live_state.feeds["movements"].status == "silent":
            sentences += [self.say("brief", what=self.say("no_positions")), self.say("estimates")]
        elif live_state.forecast_problem and station:
            sentences.append(self.say("uncertain"))
        return _joined(sentences) or None

    def about(self, reported: Reported) -> str:
        """One disruption that has not been cleared."""
        return _joined(self._disruptions([reported], None))

    def headline(self, disruption: Disruption) -> str:
        if isinstance(disruption, LateDeparture):
            return self.say("train_delayed")
        if isinstance(disruption, Blockage | SlowSection):
            text = "blocked" if isinstance(disruption, Blockage) else "slow"
            return self._along(text + "_both_ways" * disruption.both, disruption.stations)
        return self.say(_TEXTS[type(disruption)], station=self._name(disruption.station))

    def all_clear(self) -> str:
        """The headline once every disruption has been cleared."""
        reported = self._scene.live_state.reported
        closed = any(isinstance(each.disruption, Blockage | Closure) for each in reported)
        return self.say("reopened" if closed else "cause_over")

    def _disruptions(self, reported: list[Reported], station: str | None) -> list[str]:
        """What it means for a journey comes first, since a display may be read only in passing."""
        effects = [text for each in reported for text in self._effects(each, station)]
        causes = [self._cause(each) for each in reported]
        only_passes = all(isinstance(each.disruption, NoStop) for each in reported)
        is_told = only_passes or any(gap and gap.turning for gap in self._gaps.values())
        return [*effects, *causes, *([] if is_told else [self.say("expect_delays")])]

    def _effects(self, reported: Reported, station: str | None) -> Iterator[str]:
        disruption = reported.disruption
        if isinstance(disruption, NoStop) and disruption.start <= self._scene.live_state.now:
            text = "not_stopping_here" if station == disruption.station else "not_stopping"
            yield self.say(text, station=self._name(disruption.station))
            neighbours = self._line.neighbours[disruption.station]
            beside = self._either(each for each in self._line.station if each in neighbours)
            yield self.say("use_instead", stations=beside)
        elif gap := self._gaps[reported.id]:
            yield from self._gap(gap, disruption, station)

    def _gap(self, gap: Gap, disruption: Disruption, station: str | None) -> Iterator[str]:
        is_closed = isinstance(disruption, Closure) and station == disruption.station
        if is_closed or (gap.trains == "none" and station in gap.stations[1:-1]):
            yield self.say("no_trains_here")
        text = {"none": "no_trains", "one-way": "no_trains_one_way", "fewer": "fewer_trains"}
        yield self._along(text[gap.trains], gap.stations)
        if gap.trains == "fewer" and isinstance(disruption, Blockage) and disruption.run:
            yield self.say("low_speed")
        if station is None:
            if gap.turning:
                yield self.say(
                    "change",
                    station=self._either(
                        each for each in self._line.station if each in gap.turning
                    ),
                )
        elif change := gap.change_for(self._line, station):
            yield self.say(
                "change_here" if change == station else "change", station=self._name(change)
            )

    def _cause(self, reported: Reported) -> str:
        disruption, now = reported.disruption, self._scene.live_state.now
        what = self.headline(disruption)
        if isinstance(disruption, TrainDwell | LateDeparture):
            return self.say("brief", what=what)
        if disruption.start > now:
            what = self.say("starting", what=what, start=self._clock(disruption.start))
        if reported.between is None:
            text = "open_ended" if reported.overdue else "until"
            return self.say(text, what=what, end=self._clock(disruption.end))
        earliest, latest = reported.between
        times = {"earliest": self._clock(earliest), "latest": self._clock(latest)}
        if reported.overdue or isinstance(disruption, FailedTrain):
            is_train = isinstance(disruption, FailedTrain)
            return _joined(
                [
                    self.say("brief" if is_train else "open_ended", what=what),
                    self.say("likely_end" if earliest > now else "likely_end_by", **times),
                ]
            )
        text = "until_range" if earliest > now else "until_latest"
        return self.say(text, what=what, end=self._clock(disruption.end), **times)

    def _along(self, text: str, stations: tuple[str, ...]) -> str:
        return self.say(text, first=self._name(stations[0]), last=self._name(stations[-1]))

    def _either(self, stations: Iterable[str]) -> str:
        first, *others = map(self._name, stations)
        for other in others:
            first = self.say("either", one=first, other=other)
        return first

    def _name(self, station: str) -> str:
        return self._language.stations.get(station, self._line.station[station].name)

    def _clock(self, time: int) -> str:
        return f"{self._scene.day.moment(time):%H:%M}"


def _joined(sentences: Iterable[str]) -> str:
    """An operator leaves a sentence out by giving it no words."""
    return " ".join(dict.fromkeys(filter(None, sentences)))
