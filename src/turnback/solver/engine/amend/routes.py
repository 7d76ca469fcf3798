"""The platforms that a leg can use, and which legs can follow each other."""

from functools import cache, lru_cache

from turnback.solver import rules
from turnback.solver.engine.amend.fleet import Leg, Unit
from turnback.solver.engine.amend.network import Hop, Network
from turnback.solver.journeys import Visit

CROSSING, WRONG_LINE, IMPOSSIBLE = 100, 1000, 10**6
"""What a route is charged, beside 1 for each platform that is not the planned one."""

Prices = dict[int, int]
"""The least charge from each platform of one call to the end of the leg."""


class Step(dict[int, tuple[Hop, ...]]):
    """One move of a leg: from each platform, the hops that are worth trying, best first."""

    __slots__ = ("_ahead", "_pattern", "_routes", "arrival", "call", "departure", "is_last", "trip")

    def __init__(self, routes: "Routes", call: int, pattern: int, ahead: Prices, is_last: bool):
        self._routes, self._pattern, self._ahead = routes, pattern, ahead
        network, self.call, self.is_last = routes.network, call, is_last
        self.trip = network.trip_number[call]
        self.departure = network.ledger.calls[call].departure or 0
        self.arrival = network.ledger.calls[call + 1].arrival or 0

    def __missing__(self, origin: int) -> tuple[Hop, ...]:
        routes, call = self._routes, self.call
        ranked = sorted(
            (routes.price(call, origin, p) + rest, p) for p, rest in self._ahead.items()
        )
        limit = min((ranked[0][0] // CROSSING + 1) * CROSSING, IMPOSSIBLE)
        self[origin] = hops = tuple(self.to(origin, p) for price, p in ranked if price < limit)
        return hops

    def to(self, origin: int, target: int) -> Hop:
        return self._routes.network.hop(self.call, origin, target, self._pattern)


class Routes:
    def __init__(self, network: Network, change_platform: bool) -> None:
        self.network, self._ledger, self._railway = network, network.ledger, network.railway
        self._change_platform = change_platform
        self.steps = lru_cache(maxsize=4096)(self._steps)
        self.prices = lru_cache(maxsize=4096)(self._prices)
        self._way_price = cache(self._price_of_way)
        self._open_to = cache(self._platforms_open_to)
        self.joins = cache(self._joins)
        self.layover = cache(self._layover)

    def price(self, call: int, origin: int, target: int) -> int:
        planned = self.network.planned_platform
        price = self._way_price(origin, target)
        as_planned = origin == planned[call] and target == planned[call + 1]
        return 0 if as_planned and price < IMPOSSIBLE else price

    def entry(self, leg: Leg, onward: Leg | None) -> int:
        """The platform at which a train from a siding or depot takes up a leg."""
        prices = self.prices(leg, onward)[0]
        return min(prices, key=prices.__getitem__)

    def can_begin(self, unit: Unit, leg: Leg) -> bool:
        """Whether a leg can be the next thing that a train does."""
        call, platform = self._ledger.calls[leg.first], self.network.number[unit.place]
        if unit.state == "running" or (unit.call == leg.first and unit.visit):
            return unit.call == leg.first
        if call.station != unit.place.station:
            return False
        begun = self.network.visit(leg.first)
        if unit.visit is None:
            beyond = begun.index == 0 and call.arrival is not None
            if unit.state == "unstarted":
                return leg.first == unit.next_call or (not beyond and self._is_ready(unit, begun))
            return not beyond and call.stops and self._leaves(leg, platform) < CROSSING
        if not (unit.visit.stops and self._may_follow(unit.visit, begun)):
            return False
        return bool(self._railway.sidings(call.station)) or self._leaves(leg, platform) < WRONG_LINE

    def rest(self, ended: Visit, call: int, platform: int | None) -> int:
        """The least layover between a visit and the start of a leg."""
        begun, calls = self.network.visit(call, platform), self._ledger.calls
        behind = ended.trip.calls[ended.index - 1].station if ended.trip and ended.index else None
        return rules.least_layover(self._railway, ended, begun, behind == calls[call + 1].station)

    def _layover(self, last: int, reached: int | None, first: int, leaves: int | None) -> int:
        return self.rest(self.network.visit(last, reached), first, leaves)

    def _joins(self, last: int, first: int) -> bool:
        """Whether a train that ends a leg at one call can start another at the other."""
        calls, network = self._ledger.calls, self.network
        if calls[last].station != calls[first].station or not calls[last].stops:
            return False
        if not self._may_follow(network.visit(last), network.visit(first)):
            return False
        return (
            min(self._prices(Leg(last - 1, last), Leg(first, first + 1))[0].values()) < WRONG_LINE
        )

    def _may_follow(self, ended: Visit, begun: Visit) -> bool:
        assert ended.planned
        assert begun.planned
        runs_on = ended.ends_trip and ended.planned.departure is not None
        comes_in = begun.index == 0 and begun.planned.arrival is not None
        if runs_on or comes_in or not begun.planned.stops:
            return False
        return rules.may_turn(self._railway, ended, begun)

    def _steps(self, leg: Leg, onward: Leg | None, flipped: frozenset[int]) -> list[Step]:
        calls, prices = self._ledger.calls, self.prices(leg, onward)
        stops = [calls[n].stops != (n in flipped) for n in range(leg.first, leg.last + 1)]
        stops[-1] = stops[-1] or calls[leg.last].departure is None or onward is not None
        return [
            Step(self, call, 2 * stops[n] + stops[n + 1], prices[n + 1], call + 1 == leg.last)
            for n, call in enumerate(range(leg.first, leg.last))
        ]

    def _prices(self, leg: Leg, onward: Leg | None) -> list[Prices]:
        ahead = self._candidates(leg.last, is_end=True)
        if onward and not self._railway.sidings(self._ledger.calls[leg.last].station):
            ahead = {p: price + self._leaves(onward, p) for p, price in ahead.items()}
        prices = [ahead]
        for call in range(leg.last - 1, leg.first - 1, -1):
            here = self._candidates(call, is_end=call == leg.first)
            ahead = {p: price + self._onwards(call, p, ahead) for p, price in here.items()}
            prices.append(ahead)
        return prices[::-1]

    def _onwards(self, call: int, origin: int, ahead: Prices) -> int:
        return min([self.price(call, origin, target) + rest for target, rest in ahead.items()])

    def _leaves(self, leg: Leg, platform: int) -> int:
        """The charge for starting a leg from a platform."""
        here = self._candidates(leg.first, is_end=True).get(platform, IMPOSSIBLE)
        return 2 * here + self._onwards(leg.first, platform, self.prices(leg, None)[1])

    def _candidates(self, call: int, is_end: bool) -> Prices:
        """A train that turns short may need another platform, whatever the measures."""
        planned, number = self.network.planned_platform[call], self.network.trip_number[call]
        trip, here = self._ledger.trips[number], self._ledger.calls[call]
        cut = is_end and here.arrival is not None and here.departure is not None
        if not (self._change_platform or cut):
            return {planned: 0}
        return {**self._open_to(here.station, trip.direction), planned: 0}

    def _platforms_open_to(self, station: str, direction: str | None) -> Prices:
        platforms = self._railway.line.station[station].platforms
        return {
            number: 1
            for number, platform in zip(self.network.platforms[station], platforms, strict=True)
            if direction is None or not platform.directions or direction in platform.directions
        }

    def _price_of_way(self, origin: int, target: int) -> int:
        way = self._railway.way(self.network.places[origin], self.network.places[target])
        if way is None or way.forbidden:
            return IMPOSSIBLE
        return 0 if way.normal else CROSSING if way.crossover else WRONG_LINE

    def _is_ready(self, unit: Unit, begun: Visit) -> bool:
        """A train enters service where its duty has it, and for no earlier trip."""
        own = self._ledger.calls[unit.next_call or 0]
        if begun.trip is None or begun.index or own.arrival is not None:
            return False
        return begun.place == unit.place and begun.trip.start >= (own.departure or 0)
