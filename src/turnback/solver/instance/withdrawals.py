"""The way by which a failed train runs empty to a siding or depot, as calls for the kernel."""

from heapq import heappop, heappush
from typing import Any

from turnback.solver.instance.tables import Tables
from turnback.solver.kernel import tables as kernel
from turnback.solver.kernel.records import FOREVER, NONE, joined
from turnback.solver.model.disruption import FailedTrain
from turnback.solver.railway.failures import refuges

# What each adds to a way's seconds, so that it is taken only if it is needed.
CROSSING, BARE_TERMINUS, AGAINST_TRAFFIC = 120, 2 * 3600, 6 * 3600


class Withdrawals:
    """Its calls come after the patterns', and so do their positions and their routing."""

    def __init__(self, tables: Tables, first_routing: int) -> None:
        self._tables, self._instance, self._first_routing = tables, tables.instance, first_routing
        self._calls: list[dict[str, Any]] = []

    def add(self, failure: FailedTrain, station: int, behind: int) -> int:
        """A way from each platform of a station, for a train that comes from `behind`.

        Returns the call for the first platform, which the others follow. NONE if there is no way.
        """
        platforms = (self._instance.platforms["station"] == station).nonzero()[0].tolist()
        found = [self._quickest(failure, platform, behind) for platform in platforms]
        if all(ways is None for ways in found) and self._tables.problem.line.routes:
            return NONE
        firsts = [self._add_call(platform) for platform in platforms]
        for call, ways in zip(firsts, found, strict=True):
            if ways is None:  # It leads to itself by no way, so that the train stays.
                self._row(call)["next"] = call
            for way in ways or ():
                onward = self._add_call(self._instance.ways[way].target)
                self._row(call).update(way=way, next=onward)
                call = onward
            self._row(call)["lays_over"] = ways is not None
        return firsts[0]

    def joined_to(self, instance: kernel.Instance) -> kernel.Instance:
        if not self._calls:
            return instance
        positions, routing = [], list[dict[str, Any]]()
        for number, call in enumerate(self._calls, len(instance.calls)):
            first = self._first_routing + len(routing)
            positions.append({"call": number, "first_routing": first, "is_withdrawal": True})
            for platform in (instance.platforms["station"] == call["station"]).nonzero()[0]:
                own = {"way": call.get("way", NONE), "cost": 0}
                routing += 2 * [own if platform == call["platform"] else {"cost": FOREVER}]
        return instance._replace(
            calls=joined(instance.calls, kernel.Call.rows(self._calls)),
            positions=joined(instance.positions, kernel.Position.rows(positions)),
            routing=joined(instance.routing, kernel.Routing.rows(routing)),
        )

    def _add_call(self, platform: int) -> int:
        instance, count = self._instance, len(self._calls)
        station, position = instance.platforms[platform].station, len(instance.positions) + count
        self._calls.append({"station": station, "platform": platform, "position": position})
        return len(instance.calls) + count

    def _row(self, call: int) -> dict[str, Any]:
        return self._calls[call - len(self._instance.calls)]

    def _wait(self, way: kernel.Way, time: int) -> int:
        """For other disruptions to end."""
        rows = self._instance.restrictions[way.first_restriction : way.end_restriction]
        closed = (rows["kind"] == kernel.CLOSED) & (rows["start"] <= time)
        return int(rows["end"][closed].max(initial=time)) - time

    def _quickest(self, failure: FailedTrain, origin: int, behind: int) -> tuple[int, ...] | None:
        """The ways in order. It keeps with the traffic, and turns back over a crossover."""
        instance, problem, network = self._instance, self._tables.problem, self._tables.network
        stabling = dict.fromkeys(problem.railway.exits, BARE_TERMINUS)
        stabling |= dict.fromkeys(refuges(problem.line), 0)
        if problem.railway.sidings(failure.station):
            stabling[failure.station] = 0
        followed = {s.bound_for for s in problem.trains if s.id != failure.train}
        leaves, seen = max(problem.now, failure.end), set()
        heap: list[tuple[int, int, int, int, tuple[int, ...]]] = [(0, leaves, origin, behind, ())]
        while heap:
            cost, time, platform, behind, ways = heappop(heap)
            if platform == NONE:
                return ways
            if (platform, behind) in seen:
                continue
            seen.add((platform, behind))
            place, row = network.places[platform], instance.platforms[platform]
            if place.station in stabling:
                heappush(heap, (cost + stabling[place.station], time, NONE, NONE, ways))
            for number in range(row.first_way, row.end_way):
                way = instance.ways[number]
                if way.is_forbidden or (way.heading == kernel.TURNING and way.behind == behind):
                    continue
                reverses, crosses = way.station == behind, way.crossover != NONE
                run = int(way.run * failure.slowdown) + reverses * problem.settings.reversal
                seconds = self._wait(way, time) + run
                is_clear = not (reverses and not ways and place in followed)
                with_traffic = way.is_normal and not (reverses and way.is_two_way)
                more = 0 if with_traffic else CROSSING if crosses and is_clear else AGAINST_TRAFFIC
                onward = (int(way.target), int(way.behind), (*ways, number))
                heappush(heap, (cost + seconds + more, time + seconds, *onward))
        return None
