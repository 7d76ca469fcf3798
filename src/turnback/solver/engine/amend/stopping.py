"""Changes to where trips stop."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from turnback.solver.engine.amend.decisions import Decisions
from turnback.solver.engine.amend.pricing import Pricer
from turnback.solver.engine.amend.proposals import Proposal, Scene
from turnback.solver.engine.amend.running import Operation, Run
from turnback.solver.scoring.ledger import NONE

SPEEDING_UP = 90
"""More than a train could save in braking and accelerating."""


class Stops:
    def __init__(self, operation: Operation, pricer: Pricer) -> None:
        self._operation, self._ledger, self._pricer = operation, operation.ledger, pricer
        self._numbers, ledger = operation.network.trip_number, operation.ledger
        inside = ledger.carries & (ledger.past.arrival == NONE)
        inside[ledger.firsts] = inside[ledger.lasts] = False
        inside &= np.roll(ledger.stations, 1) != np.roll(ledger.stations, -1)
        public = np.isin(ledger.stations, ledger.stations[pricer.stick.public])
        self._skippable = inside & ledger.planned.stops
        self._addable = inside & ~ledger.planned.stops & public

    def skips(self, scene: Scene) -> Iterator[Proposal]:
        """Pass a station at which a train that holds others up would stop."""
        made = scene.run.performance
        for event, flow in scene.flow.items():
            call = event // 2
            if (
                event % 2 == 0
                and self._skippable[call]
                and made.stops[call]
                and made.arrival[call] != NONE
            ):
                gain = flow * (scene.time(event) - int(made.arrival[call]) + SPEEDING_UP)
                build = partial(self._skip_if_worth, scene, call, gain)
                yield Proposal(("skip", call), gain, build, scene.time(event + 1))

    def reinstatements(self, scene: Scene) -> Iterator[Proposal]:
        """Stop after all, perhaps with a train just before or after passing instead."""
        followers = self._pricer.stick.followers
        for trip, calls in scene.decisions.flipped.items():
            skipped = [call for call in sorted(calls) if self._skippable[call]]
            if skipped:
                build = partial(self.flip, scene.decisions, skipped)
                yield Proposal(("stop", trip), 2, build, scene.time(2 * skipped[-1] + 1))
            for call in skipped:
                build = partial(self.flip, scene.decisions, [call])
                yield Proposal(("stop", trip, call), 0, build, scene.time(2 * call + 1))
                if self._operation.network.railway.dwells and self._is_prolonged(call):
                    near = [int(followers[call]), *np.flatnonzero(followers == call).tolist()]
                    for other in (n for n in near if n != NONE and scene.run.performance.stops[n]):
                        exchange = partial(self._exchange, scene, skipped, other)
                        shows = max(scene.time(2 * other + 1), scene.time(2 * call + 1))
                        yield Proposal(("exchange", call, other), 1, exchange, shows)

    def additions(self, scene: Scene) -> Iterator[Proposal]:
        """While the disruption lasts, stop where people wait, or no longer do so."""
        ledger, made, weights = self._ledger, scene.run.performance, self._pricer.weights
        near = self._addable & (made.departure != NONE) & (made.departure < ledger.problem.horizon)
        if "riders_helped" in weights:
            promise = self._pricer.stick.riders.passed
        else:
            longest = np.zeros(len(ledger.problem.line.stations))
            np.maximum.at(longest, ledger.stations, scene.blame.gaps)
            promise = longest[ledger.stations]
        for call in np.flatnonzero(near & (promise > 0)).tolist():
            if self._is_inside_leg(scene.decisions, call):
                build = partial(self.flip, scene.decisions, [call])
                key = ("add", call, bool(made.stops[call]))
                yield Proposal(key, float(promise[call]), build, scene.time(2 * call + 1))

    def patterns(self, run: Run) -> Iterator[Decisions]:
        """Where stops are prolonged, have only every second, third or fourth train make them."""
        ledger, queues = self._ledger, dict[int, list[int]]()
        for delay in self._operation.network.railway.dwells:
            here = ledger.stations == ledger.station_number[delay.station]
            due = (delay.start < ledger.planned.departure + 600) & (
                ledger.planned.arrival < delay.end - delay.dwell
            )
            for call in np.flatnonzero(here & due & self._skippable).tolist():
                if self._is_prolonged(call):
                    queues.setdefault(int(ledger.stations[call + 1]), []).append(call)
        for period, phase in ((2, 0), (2, 1), (3, 0), (3, 1), (4, 0)) if queues else ():
            decisions = run.decisions
            for queue in queues.values():
                for position, call in enumerate(
                    sorted(queue, key=lambda n: ledger.planned.arrival[n])
                ):
                    if position % period != phase and self._is_inside_leg(decisions, call):
                        decisions = self.flip(decisions, self._cheapest(run, decisions, call)[1])
            yield decisions

    def flip(self, decisions: Decisions, calls: Iterable[int]) -> Decisions:
        flipped = dict(decisions.flipped)
        for call in calls:
            trip = self._numbers[call]
            flipped[trip] = flipped.get(trip, frozenset()) ^ {call}
        return replace(decisions, flipped={trip: each for trip, each in flipped.items() if each})

    def _is_prolonged(self, call: int) -> bool:
        network = self._operation.network
        planned = network.planned_platform
        return bool(network.hop(call, planned[call], planned[call + 1], 3).long_stops)

    def _skip_if_worth(self, scene: Scene, call: int, gain: float) -> Decisions | None:
        if not self._is_inside_leg(scene.decisions, call):
            return None
        cost, calls = self._cheapest(scene.run, scene.decisions, call)
        return self.flip(scene.decisions, calls) if cost - scene.blame.guide.sum() < gain else None

    def _exchange(self, scene: Scene, skipped: list[int], call: int) -> Decisions | None:
        if not (self._skippable[call] and self._is_inside_leg(scene.decisions, call)):
            return None
        return self.flip(
            scene.decisions, [*skipped, *self._cheapest(scene.run, scene.decisions, call)[1]]
        )

    def _cheapest(self, run: Run, decisions: Decisions, call: int) -> tuple[float, list[int]]:
        """The call, with any others of its trip whose loss makes the whole cheaper."""
        found, made, values = (
            decisions.duties.find(call),
            run.performance,
            self._pricer.stick.values,
        )
        assert found
        factors = (
            self._ledger.problem.settings.skip_factors
            if "skipped_stops" in self._pricer.weights
            else ()
        )
        others = [n for n in range(found[0].first + 1, found[0].last) if n != call and factors]
        others = [
            n
            for n in others
            if self._skippable[n] and made.stops[n] and 0 < values[n] < values[call]
        ]
        others.sort(key=lambda n: (values[n], n))
        options = []
        for count in range(min(len(factors), len(others)) + 1):
            calls, stops = [call, *others[:count]], made.stops.copy()
            stops[calls] = False
            options.append((float(self._pricer.guide(made._replace(stops=stops)).sum()), calls))
        return min(options)

    @staticmethod
    def _is_inside_leg(decisions: Decisions, call: int) -> bool:
        found = decisions.duties.find(call)
        return found is not None and found[0].first < call
