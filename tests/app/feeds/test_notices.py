"""What each station is told. The shuttle runs from A to D, and can turn at B and at C."""

import shutil

import pytest

from tests.app.feeds.scenes import DAY, scene_of
from tests.app.feeds.test_boards import board
from tests.app.feeds.test_publishing import NINE
from turnback import solver
from turnback.app.control.line.live_state import Reported
from turnback.app.feeds.outgoing.alerts import alerts
from turnback.app.linefiles import load_line
from turnback.solver.errors import InputError
from turnback.solver.model import Blockage
from turnback.solver.model.disruption import FailedTrain, NoStop

HALF_AN_HOUR = {"start": NINE, "end": NINE + 1800}
BLOCKED = Blockage(stations=("B", "C"), both=True, **HALF_AN_HOUR)


def planned(files, disruption, strategy, **changes):
    snapshot = files.snapshot(NINE, [disruption], day=DAY)
    return scene_of(files, snapshot, solver.solve(snapshot, strategy, time_limit=0), **changes)


def reported(files, disruption, overdue=False, **more):
    entry = Reported(id="1", disruption=disruption, cleared=False, overdue=overdue, **more)
    return scene_of(files, files.snapshot(NINE, day=DAY), reported=[entry])


def with_notices(files, folder, text):
    shutil.copytree(files.folder, folder / "line")
    (folder / "line" / "notices.yaml").write_text(f"format: 1\nlanguages:\n{text}", "utf-8")
    return load_line(folder / "line")


def test_each_station_is_told_where_its_own_trains_turn(shuttle):
    scene = planned(shuttle, BLOCKED, "short-turn:ab")
    cause = "Both tracks are blocked between B and C until about 09:30."
    assert [board(scene, station)["notice"] for station in "ABD"] == [
        f"No trains between B and C. Change at B. {cause}",
        f"No trains between B and C. Trains turn back at this station. {cause}",
        f"No trains between B and C. Change at C. {cause}",
    ]


def test_nobody_is_told_to_change_while_trains_only_wait(shuttle):
    scene = planned(shuttle, BLOCKED.model_copy(update={"both": False}), "hold")
    assert board(scene, "A")["notice"].startswith("No trains from B towards C. The track from B")


def test_a_train_that_waits_for_the_track_has_a_range_and_one_that_does_not_has_none(shuttle):
    one_track = BLOCKED.model_copy(update={"both": False})
    between = NINE + 600, NINE + 3600
    entry = Reported(id="1", disruption=one_track, cleared=False, overdue=False, between=between)
    shown = board(planned(shuttle, one_track, "hold", reported=[entry]), "B")
    onward, back = (next(d for d in shown["departures"] if d["towards"] == s) for s in "CA")
    times = [onward[name][11:16] for name in ("earliest", "time", "latest")]
    assert (times, back["latest"]) == (["09:10", "09:30", "10:00"], None)
    assert "until about 09:30, or any time from 09:10 to 10:00." in shown["notice"]


def test_an_end_that_nobody_has_stated_is_only_ever_a_range(shuttle):
    scene = reported(shuttle, BLOCKED, overdue=True, between=(NINE + 300, NINE + 2700))
    assert (
        "until further notice. It is likely to end between 09:05 and 09:45."
        in board(scene, "A")["notice"]
    )


def test_a_station_that_is_closed_to_passengers_names_its_neighbours(shuttle):
    scene = reported(shuttle, NoStop(station="B", **HALF_AN_HOUR))
    rest = "Use A or C. B is closed to passengers until about 09:30."
    assert board(scene, "B")["notice"] == f"Trains do not stop at this station. {rest}"
    assert board(scene, "D")["notice"] == f"Trains do not stop at B. {rest}"
    (entity,) = alerts(scene, ["route"])
    assert entity.alert.effect == entity.alert.NO_SERVICE
    assert not any(each.route_id for each in entity.alert.informed_entity)


def test_a_failed_train_is_announced_and_not_offered(shuttle):
    scene = reported(shuttle, FailedTrain(train="U1", station="B", start=NINE, end=NINE + 140))
    shown = board(scene, "B")
    assert shown["notice"].startswith("A train has failed at B")
    assert "U1" not in {each["train"] for each in shown["departures"]}


def test_an_operator_edits_and_translates_the_notices(shuttle, tmp_path):
    files = with_notices(
        shuttle,
        tmp_path,
        """
  cy:
    stations: {B: Y Bont}
    texts:
      no_trains: "Dim trenau rhwng {first} a {last}."
      blocked_both_ways: "Mae'r lein ar gau"
  en:
    texts: {change: "Take the bus from {station}."}
""",
    )
    scene = planned(files, BLOCKED, "short-turn:ab")
    shown = board(scene, "A")
    assert shown["notice"] == shown["notices"]["cy"]
    assert shown["notice"].startswith("Dim trenau rhwng Y Bont a C.")
    assert shown["notices"]["en"].startswith("No trains between B and C. Take the bus from B.")
    (entity,) = alerts(scene, ["route"])
    assert [(each.language, each.text) for each in entity.alert.header_text.translation] == [
        ("cy", "Mae'r lein ar gau"),
        ("en", "Both tracks are blocked between B and C"),
    ]
    assert [each.language for each in entity.alert.description_text.translation] == ["cy", "en"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("English: {}", '"English" is no language tag'),
        ("en: {texts: {chnage: x}}", "No such text. Did you mean change?"),
        ('en: {texts: {change: "{stop}"}}', "There is no blank {stop}. It can use {station}."),
        ('en: {texts: {change: "{station.title}"}}', "There is no blank {station.title}"),
        ('en: {texts: {change: "at {station"}}', "A brace is not closed"),
        ("en: {stations: {Z: Zed}}", "languages.en.stations: "),
    ],
)
def test_a_mistake_in_the_notices_is_refused_with_its_place(shuttle, tmp_path, text, message):
    with pytest.raises(InputError) as refusal:
        with_notices(shuttle, tmp_path, f"  {text}\n")
    assert "notices.yaml" in str(refusal.value)
    assert message in str(refusal.value)
