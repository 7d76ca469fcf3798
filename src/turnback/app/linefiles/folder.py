"""Opens a folder of line files."""

import datetime
import re
from collections.abc import Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from zoneinfo import ZoneInfo

from turnback.app.linefiles.assumptions import passenger_assumptions, still_assumed
from turnback.app.linefiles.calendar import WEEKDAYS, Calendar
from turnback.app.linefiles.demand import DemandSource, read_demand
from turnback.app.linefiles.incidents import read_end_model
from turnback.app.linefiles.layout import build_layout
from turnback.app.linefiles.notices import read_languages
from turnback.app.linefiles.observed import Observation, read_observed
from turnback.app.linefiles.overrides import override
from turnback.app.linefiles.routes import build_route
from turnback.app.linefiles.schema import LineDocument
from turnback.app.linefiles.situation import Situation, read_situation
from turnback.app.linefiles.syntax.documents import read_document
from turnback.app.linefiles.syntax.mistakes import at, listing
from turnback.app.linefiles.timetable import read_timetable
from turnback.solver.ends import EndModel
from turnback.solver.errors import InputError
from turnback.solver.model import HISTORY, OUTLOOK, Demand, Disruption, Line, Snapshot, resolve

_EXAMPLES = Path(__file__).parent / "examples"


def example_names() -> list[str]:
    return sorted(path.parent.name for path in _EXAMPLES.glob("*/line.yaml"))


def load_line(name_or_folder: str | Path, overrides: Sequence[str] = ()) -> "LineFiles":
    """Open a folder of line files or a bundled example. Overrides are `KEY=VALUE`."""
    path = Path(name_or_folder)
    if path.name == "line.yaml":
        path = path.parent
    if (path / "line.yaml").is_file():
        return LineFiles(path, overrides)
    if str(name_or_folder).casefold() in example_names():
        return LineFiles(_EXAMPLES / str(name_or_folder).casefold(), overrides)
    cause = f"{path} has no line.yaml" if path.is_dir() else f'There is no line "{name_or_folder}"'
    raise InputError(
        f"{cause}. Give a folder of line files, such as `turnback import gtfs` writes, "
        f"or one of the examples: {listing(example_names())}."
    )


class LineFiles:
    """A line on any day. Timetables and demand are read when first needed; see `verify`."""

    def __init__(self, folder: Path, overrides: Sequence[str] = ()) -> None:
        self.folder = folder
        document = read_document(folder / "line.yaml", LineDocument)
        self.settings = override(document.settings, overrides)
        changed = (text.partition("=")[0].strip() for text in overrides)
        stated = {*document.settings.model_fields_set, *changed}
        self.id = document.id or line_id(folder.resolve().name)
        with at(folder / "line.yaml"):
            layout = build_layout(document, self.id).replace(settings=self.settings)
            self.calendar = _calendar(document, folder)
            self.layout = layout.replace(
                routes=tuple(build_route(entry, layout) for entry in document.routes),
                assumptions=(*still_assumed(layout), *passenger_assumptions(self.settings, stated)),
            )
        self.name, self.timezone = layout.name, layout.timezone
        self.aliases = {
            alias: entry.id
            for entry in document.stations
            for alias in (*entry.aliases, *(stop.id for stop in entry.stops))
            if alias != entry.id
        }
        """The station that each other id or name stands for, such as a GTFS platform's."""
        self._date = document.date
        self.end_model: EndModel = read_end_model(folder)
        """How long the line's disruptions last: from its own log, or else the default."""
        self.languages = read_languages(folder, self.layout)
        self._timetabled = lru_cache(maxsize=4)(self._read_timetable)

    @property
    def default_date(self) -> datetime.date:
        """The date in line.yaml, else today on the line."""
        return self._date or datetime.datetime.now(ZoneInfo(self.timezone)).date()

    @cached_property
    def situation(self) -> Situation | None:
        stored = (self.folder / "situation.yaml").exists()
        return read_situation(self.folder, self.line(self.default_date)) if stored else None

    def line(self, day: datetime.date | None = None) -> Line:
        """The line with the trips of one service day; none if the calendar has none."""
        day = day or self.default_date
        timetable = self.calendar.timetable_on(day)
        line = self._timetabled(timetable) if timetable else self.layout
        assumed = self.calendar.assumptions_on(day)
        return line.replace(assumptions=line.assumptions + assumed) if assumed else line

    def demand(self, day: datetime.date | None, since: int, until: int) -> Demand:
        """Samples that cover `since` to `until`, before `demand_scale`. Days wrap round."""
        day = day or self.default_date
        return self._demand.on(self.line(day), day).between(since, until)

    def observed(self, day: datetime.date | None = None) -> tuple[Observation, ...]:
        """Real runs and stops from before that day, as `turnback import observed` stored them."""
        return read_observed(self.folder, day or self.default_date)

    def snapshot(
        self,
        now: int,
        disruptions: Sequence[Disruption] = (),
        *,
        day: datetime.date | None = None,
    ) -> Snapshot:
        """The line at `now`, with every train on time so far."""
        return self.snapshot_of(Situation(now=now, disruptions=tuple(disruptions)), day)

    def snapshot_of(self, situation: Situation, day: datetime.date | None = None) -> Snapshot:
        line, now = self.line(day), situation.now
        resolved = tuple(resolve(line, disruption) for disruption in situation.disruptions)
        since = min([now, *(disruption.start for disruption in resolved)]) - HISTORY
        reopening = max([now, *(disruption.end for disruption in resolved)])
        return Snapshot(
            line=line,
            now=now,
            trains=situation.states(line, since),
            demand=self.demand(day, since, reopening + max(OUTLOOK, self.settings.lookahead)),
            disruptions=resolved,
        )

    def verify(self) -> None:
        """Read every file now, so that a mistake in Sunday's does not wait for Sunday."""
        for timetable in self.calendar.timetables:
            self._timetabled(timetable)
        self.observed(datetime.date.max)
        self.snapshot(self.situation.now if self.situation else 0)

    @cached_property
    def _demand(self) -> DemandSource:
        return read_demand(self.folder, self.layout)

    def _read_timetable(self, name: str) -> Line:
        trips = read_timetable(self.folder / "timetables" / f"{name}.csv", self.layout)
        return self.layout.replace(trips=trips)


def line_id(name: str) -> str:
    """A name made fit for a URL."""
    return re.sub(r"[^A-Za-z0-9_.-]+", "-", name).strip("-_.") or "line"


def _calendar(document: LineDocument, folder: Path) -> Calendar:
    present = sorted(path.stem for path in (folder / "timetables").glob("*.csv"))
    if document.routes:
        if document.calendar or present:
            raise InputError("routes: A line runs routes or timetables. Remove one of the two.")
        return Calendar()
    if document.calendar is None:
        if not present:
            raise InputError("routes: No trains run. Add `routes`, or a file in timetables/.")
        if len(present) > 1:
            raise InputError(f"calendar: It is missing. Say on which days {listing(present)} run.")
        return Calendar(week=dict.fromkeys(WEEKDAYS, present[0]))
    for name in document.calendar.timetables:
        if name not in present:
            raise InputError(
                f"calendar: There is no timetables/{name}.csv. Add it, or use "
                f"{listing([*present, 'none'])}."
            )
    return document.calendar
