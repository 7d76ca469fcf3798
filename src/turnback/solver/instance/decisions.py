"""A plan as the decisions under which the dispatcher would make it again."""

import numpy as np

from turnback.solver.instance.tables import Tables
from turnback.solver.kernel.records import NO_TIME, NONE, Table
from turnback.solver.kernel.routing import slot_of
from turnback.solver.kernel.state import REFUSED, RUN_EXTRA, STABLE, Decision, Run, Visit
from turnback.solver.kernel.tables import CROSS, Instance


def no_decisions(instance: Instance) -> Table[Decision]:
    """A slot for each call and train, one that stays blank, and one that is never read."""
    rules = instance.rules
    return Decision.table(rules.timetabled_calls + len(instance.units) * rules.slots_per_train + 2)


def decisions_of(
    tables: Tables, instance: Instance, start: Run, visits: Table[Visit], until: int, times: bool
) -> Table[Decision]:
    """Those that matter before `until`. With `times`, no train leaves sooner than in the plan."""
    decisions, timed = no_decisions(instance), visits[(visits["trip"] != NONE) & ~visits["is_over"]]
    reader = _Reader(instance, visits, decisions, until, times)
    for row in np.flatnonzero(visits["previous"] == NONE).tolist():
        reader.read(row, start)
    calls, slots, limits = instance.calls, timed["call"], instance.limits
    through = (timed["arrival"] != NO_TIME) & (timed["departure"] != NO_TIME) & ~timed["has_begun"]
    may = np.where(calls["stops"][slots], limits.skips_stops, limits.adds_stops)
    may &= instance.stations["end_restriction"][timed["station"]] == 0  # A closure is no decision.
    decisions["changes_stop"][slots[through & may & (timed["stops"] != calls["stops"][slots])]] = (
        True
    )
    leaves = timed["departure"] != NO_TIME
    early = np.maximum(calls["departure"][slots] - timed["departure"], 0)
    decisions["early"][slots[leaves]] = early[leaves]
    if limits.cancels:
        trips = instance.trips
        dropped = (
            tables.is_open & (trips["start"] < until) & ~np.isin(trips["first"], slots[leaves])
        )
        decisions["is_cancelled"][trips["first"][dropped & (start.trips["left"] == NONE)]] = True
    return decisions


def loosen(decisions: Table[Decision], visits: Table[Visit], instance: Instance) -> None:
    """Put holds in place of the fixed times that bound a run, so that trains can follow changes."""
    booked = visits[
        (visits["departure"] != NO_TIME)
        & ~visits["is_over"]
        & (visits["slot"] < len(decisions) - 2)
    ]
    # A train that only waits to follow another out of a siding would otherwise go before it.
    slots, starts = booked["slot"], (booked["arrival"] == NO_TIME) & (booked["previous"] != NONE)
    held = (booked["is_held"] | starts) & (decisions["not_before"][slots] != NO_TIME)
    decisions["hold"][slots[held]] = (booked["departure"] - booked["ready"])[held]
    first_slots = (
        instance.rules.timetabled_calls
        + np.flatnonzero(instance.units["is_in_depot"]) * instance.rules.slots_per_train
    )
    sent = decisions["not_before"][first_slots]
    decisions["not_before"] = NO_TIME
    decisions["not_before"][first_slots], decisions["hold"][first_slots] = sent, 0


class _Reader:
    """Walks each train along its patterns, and notes where the plan leaves them."""

    def __init__(
        self,
        instance: Instance,
        visits: Table[Visit],
        decisions: Table[Decision],
        until: int,
        times: bool,
    ) -> None:
        self._instance, self._until, self._times = instance, until, times
        names = "train station platform call next way arrival departure stabled has_set_out is_over"
        self._visits = {name: visits[name].tolist() for name in names.split()}
        self._calls = {
            n: instance.calls[n] for n in ("station", "platform", "next", "position", "lays_over")
        }
        self._decided = {
            n: decisions[n] for n in ("platform", "turn", "divert", "next_work", "not_before")
        }
        self._diversions = list(
            zip(
                *(
                    instance.diversions[n].tolist()
                    for n in ("kind", "on_arrival", "platform", "way", "leaves_as", "lays_over")
                ),
                strict=True,
            )
        )
        self._ranges = list(
            zip(
                *(instance.positions[n].tolist() for n in ("first_diversion", "end_diversion")),
                strict=True,
            )
        )
        self._timetabled, self._per_train = (
            int(instance.rules.timetabled_calls),
            int(instance.rules.slots_per_train),
        )

    def read(self, row: int, start: Run) -> None:
        visits, decided, number = self._visits, self._decided, self._visits["train"][row]
        train, made = start.trains[number], 0
        while row != NONE and visits["is_over"][row]:
            row = visits["next"][row]
        call = (
            int(train.call) if row == NONE or visits["call"][row] == NONE else visits["call"][row]
        )
        if row != NONE and train.visit == NONE:
            first, made = slot_of(self._instance, number, self._timetabled, 0), 1
            if self._instance.units[number].is_in_depot:
                decided["not_before"][first] = visits["departure"][row]
                decided["next_work"][first] = RUN_EXTRA if visits["call"][row] == NONE else call
        while row != NONE and call != NONE and made < 10**6:
            if (
                max(
                    visits["arrival"][row],
                    visits["departure"][row] if visits["arrival"][row] == NO_TIME else 0,
                )
                > self._until
            ):
                return
            if call >= self._timetabled and made >= self._per_train:
                return
            slot = (
                call
                if call < self._timetabled
                else self._timetabled + number * self._per_train + made
            )
            if (
                visits["platform"][row] != self._calls["platform"][call]
                and not visits["has_set_out"][row]
            ):
                decided["platform"][slot] = visits["platform"][row]
            if self._times and visits["departure"][row] != NO_TIME:
                decided["not_before"][slot] = visits["departure"][row]
            call, row, made = (
                self._onward(row, call, slot, int(train.turn) if made == 0 else NONE),
                visits["next"][row],
                made + 1,
            )

    def _onward(self, row: int, call: int, slot: int, given: int) -> int:
        """Note how the train goes on from a visit. Returns the call of the next, if it is known."""
        visits, calls, onward = self._visits, self._calls, self._visits["next"][row]
        if onward == NONE and not visits["stabled"][row]:
            return NONE
        if visits["departure"][row] == NO_TIME:
            return self._after_layover(row, call, slot, given)
        if onward == NONE:
            return NONE
        known, following = visits["call"][onward], int(calls["next"][call])
        as_planned = (
            following != NONE
            and calls["station"][following] == visits["station"][onward] != visits["station"][row]
        )
        if visits["arrival"][row] != NO_TIME:
            self._decided["turn"][slot] = REFUSED
        if visits["arrival"][row] != NO_TIME or as_planned:
            self._decided["divert"][slot] = REFUSED
        if not as_planned:
            following = self._divert(row, call, slot, given, lays_over=False)
        return following if known == NONE else known

    def _after_layover(self, row: int, call: int, slot: int, given: int) -> int:
        visits, calls, decided = self._visits, self._calls, self._decided
        onward, as_planned = visits["next"][row], bool(calls["lays_over"][call])
        # An extra train may stop short of its own accord, to meet a trip.
        if as_planned or call < self._timetabled or not self._timetabled:
            decided["turn"][slot] = REFUSED
        course = int(calls["next"][call])
        if not as_planned:
            course = self._divert(row, call, slot, given, lays_over=True)
        if onward == NONE:
            decided["next_work"][slot] = STABLE
            return NONE
        work = visits["call"][onward]
        if work == NONE and self._timetabled and not self._can_set_out_as(onward, course):
            work = self._extra_run(onward)
        decided["next_work"][slot] = RUN_EXTRA if work == NONE else work
        return course if work == NONE else work

    def _divert(self, row: int, call: int, slot: int, given: int, lays_over: bool) -> int:
        """Decide on the diversion that fits the plan, and return the call that it leads to."""
        chosen, goes_on = self._fitting_diversion(row, call, given, lays_over)
        if chosen != NONE:
            self._decided["turn" if self._diversions[chosen][1] else "divert"][slot] = chosen
        return goes_on

    def _fitting_diversion(
        self, row: int, call: int, given: int, lays_over: bool
    ) -> tuple[int, int]:
        first, end = self._ranges[self._calls["position"][call]]
        for chosen in (*range(first, end), *([given] if given != NONE else ())):
            if (goes_on := self._by_diversion(chosen, row, lays_over)) != NONE:
                return chosen, goes_on
        return NONE, NONE

    def _can_set_out_as(self, row: int, call: int) -> bool:
        """A train may start a shuttle as soon as it has left the siding."""
        if call == NONE or self._visits["next"][row] == NONE:
            return False
        is_diverted = self._fitting_diversion(row, call, NONE, lays_over=False)[0] != NONE
        return is_diverted or self._calls_in_step(row, call) > 0

    def _extra_run(self, row: int) -> int:
        """The call of the pattern to which the train keeps for longest from that visit on."""
        stations = self._calls["station"][self._timetabled :]
        calls = self._timetabled + np.flatnonzero(stations == self._visits["station"][row])
        lengths = {call: self._calls_in_step(row, call) for call in calls.tolist()}
        return max((c for c in lengths if lengths[c]), key=lengths.__getitem__, default=NONE)

    def _calls_in_step(self, row: int, call: int) -> int:
        """How many of the visits after this one are to the stations that follow the call."""
        visits, calls, count = self._visits, self._calls, 0
        while call != NONE and not calls["lays_over"][call]:
            row, call = visits["next"][row], int(calls["next"][call])
            if NONE in (row, call) or calls["station"][call] != visits["station"][row]:
                break
            count += 1
        return count

    def _by_diversion(self, chosen: int, row: int, lays_over: bool) -> int:
        """The call of the next visit, if the diversion would lead there."""
        visits, calls, onward = self._visits, self._calls, self._visits["next"][row]
        kind, _, platform, way, leaves_as, has_layover = self._diversions[chosen]
        if (
            kind == CROSS
            or has_layover != lays_over
            or platform not in (NONE, visits["platform"][row])
        ):
            return NONE
        if way != NONE or lays_over:
            return int(leaves_as) if lays_over or way == visits["way"][onward] else NONE
        following = int(calls["next"][leaves_as])
        return following if calls["station"][following] == visits["station"][onward] else NONE
