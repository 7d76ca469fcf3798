"""The simulated railway as a running service sees it: timetables in, events out."""

from collections.abc import Callable, Sequence

from pydantic import TypeAdapter

from turnback import solver
from turnback.app.control.calendar.days import Days, ServiceDay
from turnback.app.linefiles import LineFiles
from turnback.app.simulator.client import Json, LineClient, in_seconds, unix
from turnback.app.simulator.noise import Noise, gate_counts
from turnback.app.simulator.orders import UnworkableError
from turnback.app.simulator.outcome import Outcome, Round, measure
from turnback.app.simulator.railway import Movement, Railway
from turnback.solver.model import (
    HISTORY,
    OUTLOOK,
    Call,
    Disruption,
    Plan,
    Settings,
    Snapshot,
    Train,
    TrainState,
)

SIMULATED = "sim/"
"""The ids of its events begin so, and the record can then be told from real running."""

_DISRUPTION: TypeAdapter[Disruption] = TypeAdapter(Disruption)
_NORMAL_ORDERS_LAST = 300
_LONGEST_DAY = 30 * 3600


class Driver:
    """Call `take_orders` and `run` in turn. Its times are Unix seconds on the service's clock.

    While a recovery plan is published the railway follows it; otherwise it runs its normal
    service. A track is closed from when a dispatcher reports it until one clears it.
    """

    day: ServiceDay
    railway: Railway
    hidden: tuple[Disruption, ...] = ()
    """What is really closed, whether or not anybody has reported it."""
    _truth: Snapshot

    def __init__(
        self, client: LineClient, files: LineFiles, noise: Noise, warn: Callable[[str], None]
    ) -> None:
        self.client, self._days, self._noise, self._warn = client, Days(files), noise, warn
        self._unsent: list[Json] = []
        self._version: int | None = None
        self._strategy = "hold"
        self._orders_until = 0
        self._begin_day()

    @property
    def now(self) -> int:
        return self.day.origin + self.railway.now

    def snapshot(self) -> Snapshot:
        """How things really stand."""
        live = {"now": self.railway.now, "trains": self.railway.trains}
        return self._truth.model_copy(update=live)

    def take_orders(self, reports: Sequence[Json], until: int) -> None:
        """`reports` are the service's open disruptions, and `until` the end of the next run."""
        disruptions = (*self.hidden, *(self._disruption(report, until) for report in reports))
        if disruptions != self._truth.disruptions:
            self._truth = self._truth.model_copy(update={"disruptions": disruptions})
            self.railway.disrupt(disruptions)
        # A hold is published with no disruption open, too.
        if self.client.get("/state")["version"] != self._version:
            self._take_timetable(self.client.get("/timetable"))
        # A recovery plan can run out before the service has had the time to say so.
        if until > self._orders_until:
            if not disruptions:
                self.railway.forget(self.railway.now - HISTORY)
            self._follow(solver.forecast(self.snapshot()), "its normal service")
            self._orders_until = until + _NORMAL_ORDERS_LAST

    def run(self, until: int) -> None:
        """Moves the trains, and reports what they did. A report that fails is sent next time."""
        since, end = self.railway.now, max(until, self.now) - self.day.origin
        self._unsent += map(self._movement, self.railway.advance(end))
        scale = self._truth.line.settings.demand_scale
        # A count is known once its period is over, just as a movement at `end` is yet to come.
        for count in gate_counts(self._truth.demand, scale, since - 1, end - 1):
            fields = count.model_dump(include={"count", "seconds"})
            self._unsent.append(self._event("entries", count.station, count.time, fields))
        for refusal in self.client.report(self._unsent):
            self._warn(f"The service rejected event {refusal['id']}: {refusal['reason']}")
        self._unsent = []

    def outcome(self, start: Snapshot, rounds: Sequence[Round]) -> Outcome:
        """What has come of a recovery that has just ended, since an earlier `snapshot`."""
        truth = start.model_copy(update={"disruptions": self._truth.disruptions})
        return measure(truth, self.railway, self._strategy, rounds, self.railway.now, adopted=0)

    def turn_of_day(self) -> None:
        """Starts afresh from the service's state if a new service day has begun."""
        if self._days.at(self.now - 1).date != self.day.date:
            self._begin_day()

    def _begin_day(self) -> None:
        settings = Settings.model_validate(self.client.get("")["settings"])
        paths = self.client.get("/paths?back=30&ahead=30")
        self.day = day = self._days.at(unix(paths["now"]))
        now = unix(paths["now"]) - day.origin
        expected = {train.id: train for train in self._trains(paths["published"])}
        demand = self._days.files.demand(day.date, now - HISTORY, _LONGEST_DAY + OUTLOOK)
        self._truth = Snapshot(
            line=day.line.replace(settings=settings),
            now=now,
            trains=tuple(
                _state(train, expected.get(train.id)) for train in self._trains(paths["realised"])
            ),
            demand=self._noise.real_demand(demand),
        )
        self.railway = Railway(self._truth, self._noise)
        self._version, self._orders_until = None, 0

    def _take_timetable(self, timetable: Json) -> None:
        timetable = in_seconds(timetable, self.day.origin, "from", "until")
        self._version, self._orders_until = timetable["version"], 0
        if timetable["strategy"] != "normal":
            self._strategy = timetable["strategy"]
            plan = Plan(
                strategy=self._strategy,
                start=timetable["from"],
                until=timetable["until"],
                trains=self._trains(timetable["trains"]),
            )
            self._follow(plan, f"timetable {self._version}")
            self._orders_until = self.day.origin + plan.until

    def _follow(self, plan: Plan, name: str) -> None:
        try:
            self.railway.follow(plan)
        except UnworkableError as error:
            self._warn(f"The railway cannot take up {name}: {error}.")

    def _trains(self, trains: Sequence[Json]) -> tuple[Train, ...]:
        def call(fields: Json) -> Call:
            known = {name: fields[name] for name in Call.model_fields if name in fields}
            return Call(**in_seconds(known, self.day.origin, "arrival", "departure"))

        return tuple(Train(id=each["id"], calls=tuple(map(call, each["calls"]))) for each in trains)

    def _disruption(self, report: Json, until: int) -> Disruption:
        cleared = report["cleared_at"]
        end = unix(cleared) if cleared else max(unix(report["planned_end"]), until)
        times = {"start": unix(report["start"]) - self.day.origin, "end": end - self.day.origin}
        return _DISRUPTION.validate_python(report["what"] | times)

    def _movement(self, movement: Movement) -> Json:
        time, train, kind, call, following = movement
        fields = {"train": train, "track": call.track, "trip": call.trip}
        if kind == "departure" and following and following.arrival is not None:
            fields |= {"towards": following.station, "to_track": following.track}
        return self._event(kind, call.station, time, fields)

    def _event(self, kind: str, station: str, time: int, fields: Json) -> Json:
        name = f"{SIMULATED}{self.day.origin + time}/{kind}/{station}/{fields.get('train', '')}"
        when = self.day.moment(time).isoformat()
        return {"id": name, "type": kind, "time": when, "station": station} | fields


def _state(realised: Train, expected: Train | None) -> TrainState:
    left = realised.calls[-1].departure
    ahead = [
        call.place
        for call in (expected.calls if expected else ())
        if left is not None and call.arrival is not None and call.arrival > left
    ]
    return TrainState(id=realised.id, calls=realised.calls, bound_for=next(iter(ahead), None))
