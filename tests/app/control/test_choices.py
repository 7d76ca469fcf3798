"""Options stay true, a choice takes effect or is refused, and the record says who chose what."""

import json
import re

import pytest

from tests.app.client import eventually
from tests.app.control.agreement import rows_of
from turnback import solver
from turnback.solver.errors import NoPlanError


def choose(api, path, strategy):
    response = api.post(f"{path}/choice", json={"strategy": strategy})
    assert response.status_code == 200, response.text
    return response.json()


def names(disruption):
    return [each["strategy"] for each in disruption["options"]]


def short_turn(disruption):
    return next(name for name in names(disruption) if name.startswith("short-turn:"))


def unusual_moves(api):
    return {
        (call["station"], call["track"], following["station"], following["track"])
        for train in api.read("/timetable")["trains"]
        for call, following in zip(train["calls"], train["calls"][1:], strict=False)
        if call["track"] != following["track"]
    }


def caught_up(api, path):
    def played():
        disruption = api.read(path)
        return (
            disruption["closed_at"] or disruption["rounds"][-1]["time"] == api.read("/state")["now"]
        )

    eventually(played)


def report_page(api, path):
    response = api.get(f"{path}/report.html")
    assert response.status_code == 200, response.text
    return json.loads(
        re.search(r'type="application/json"[^>]*>(.*?)</script>', response.text, re.S)[1]
    )


def test_options_are_solved_again_for_a_moved_end_and_a_better_one_is_pointed_out(api):
    path = api.report(minutes=10)
    before = api.once(path, status="active")
    choose(api, path, "hold")
    moved = api.patch(path, json={"expected_end": api.later(3600)}).json()
    old = {(each["strategy"], each["objective"]) for each in before["options"]}
    assert old.isdisjoint((each["strategy"], each["objective"]) for each in moved["options"])

    after = api.once(path, status="active")
    assert (after["strategy"], after["published_strategy"]) == ("hold", "hold")
    assert after["better"]["strategy"] == names(after)[0] != "hold"
    assert "clearly better than hold" in after["better"]["text"]
    for train in api.read(f"{path}/options/hold")["trains"]:
        for call in train["calls"]:
            if (call["station"], call["track"]) == ("2", "inner") and call["departure"]:
                assert not api.later(0) <= call["departure"] < api.later(3600)
    assert choose(api, path, names(after)[0])["better"] is None


def test_a_ban_ends_the_choice_that_needs_the_crossover_and_lifting_it_brings_the_option_back(api):
    path = api.report()
    name = short_turn(api.once(path, status="active"))
    choose(api, path, name)
    ban = {"type": "forbid-crossover", "crossover": name.partition(":")[2]}
    banned = api.post("/overrules", json=ban).json()["id"]
    without = api.once(path, status="active")
    assert name not in (*names(without), without["published_strategy"])
    assert (without["refused"]["outcome"], without["refused"]["by"]) == ("given-up", "operator")
    assert "is forbidden" in without["refused"]["reason"]

    api.delete(f"/overrules/{banned}")
    assert name in names(api.once(path, status="active"))


def test_comparing_again_starts_from_the_present_and_keeps_the_strategy(rig, api):
    path = api.report()
    api.once(path, status="active")
    choose(api, path, "hold")
    rig.pass_time(api, 30)
    assert api.post(f"{path}/compare").status_code == 200
    again = api.once(path, status="active")
    assert {each["from"] for each in again["options"]} == {api.later(0)}
    assert (again["strategy"], again["outdated"]) == ("hold", None)
    assert api.post(f"{path}/clear").json()["outdated"]
    assert api.post(f"{path}/compare").status_code == 409


def test_a_choice_that_gives_no_plan_is_refused_with_the_reason(api, monkeypatch):
    path = api.report()
    api.once(path, status="active")
    before = choose(api, path, "hold")

    def failing(function, strategy_of):
        def instead(snapshot, what, *others, **options):
            if strategy_of(what) == "alternate":
                raise NoPlanError("the trains have gone past its crossover")
            return function(snapshot, what, *others, **options)

        return instead

    monkeypatch.setattr(solver, "solve", failing(solver.solve, str))
    monkeypatch.setattr(solver, "judge", failing(solver.judge, lambda plan: plan.strategy))
    refusal = api.post(f"{path}/choice", json={"strategy": "alternate"})
    assert (refusal.status_code, "gone past its crossover" in refusal.text) == (409, True)
    after = api.read(path)
    assert (after["strategy"], after["revision"]) == ("hold", before["revision"])
    assert after["refused"]["strategy"] == "alternate"
    entries = api.read("/record")["entries"]
    assert [each["detail"]["strategy"] for each in entries if each["action"] == "chosen"] == [
        "hold"
    ]


def test_a_second_report_keeps_the_dispatchers_strategy(api):
    first = api.report()
    name = short_turn(api.once(first, status="active"))
    choose(api, first, name)
    delay = {"type": "station-dwell", "station": "5", "dwell": 90, "expected_end": api.later(600)}
    api.post("/disruptions", json=delay)
    both = api.once(first, status="active")
    assert (both["strategy"], both["published_strategy"]) == (name, name)
    assert both["chosen_by"] == "operator"


@pytest.mark.parametrize("approved", [None, "alternate"])
def test_in_approval_mode_a_second_report_only_holds_trains(rig, api, approved):
    api.put("/approval", json={"required": True})
    first = api.report()
    api.once(first, status="awaiting-approval")
    if approved:
        choose(api, first, approved)
    allowed = unusual_moves(api)
    second = api.report("6", "5")
    waiting = api.once(second, status="awaiting-approval")
    assert "Nothing more is published" in waiting["in_force"]
    assert unusual_moves(api) <= allowed
    rig.clock.advance(60)
    eventually(lambda: api.read(second)["options"][0]["from"] == api.later(0))
    assert unusual_moves(api) <= allowed
    assert choose(api, second, "hold")["status"] == "active"


def test_each_choice_keeps_its_author_through_later_acts(rig, ring):
    rig.serve(ring, needs_tokens=True)
    ann, bob = rig.holder_of("Ann", "dispatcher"), rig.holder_of("Bob", "dispatcher")
    path = ann.report()
    seen = ann.once(path, status="active")
    assert report_page(ann, path)["results"]["Chosen by"] == "Best objective"
    choose(ann, path, "hold")
    ann.patch(path, json={"expected_end": ann.later(1500)})
    bob.report("6", "5")
    after = bob.once(path, status="active")
    assert [(each["by"], each["outcome"]) for each in after["choices"]] == [
        (None, "adopted"),
        ("Ann", "adopted"),
    ]
    assert report_page(bob, path)["results"]["Chosen by"] == "Ann"

    change = {"expected_end": bob.later(900)}
    stale = bob.patch(path, json=change, headers={"If-Match": f'"{seen["revision"]}"'})
    assert stale.status_code == 412
    assert "Ann chose hold at 09:00. Ann moved the end to 09:25" in stale.json()["detail"]
    assert bob.patch(path, json=change, headers={"If-Match": f'"{after["revision"]}"'}).is_success


def test_a_repeat_says_what_it_did_not_apply_and_moving_the_end_applies_it(api):
    path = api.report(note="Smoke")
    assert api.post("/disruptions", json=api.blockage(note="Smoke")).json()["unapplied"] is None
    again = api.post("/disruptions", json=api.blockage(minutes=40, note="Fire brigade called"))
    assert "the end 09:40 and your note" in again.json()["unapplied"]
    change = {"expected_end": api.later(2400), "note": "Fire brigade called"}
    assert api.patch(path, json=change).json()["note"] == "Smoke\noperator: Fire brigade called"


def test_a_disruption_cleared_before_any_choice_has_a_report_that_claims_no_feed(rig, api):
    api.put("/approval", json={"required": True})
    path = api.report()
    api.post(f"{path}/clear")
    api.once(path, status="closed")
    page = report_page(api, path)
    assert page["results"]["Chosen by"] == "Nobody"
    assert page["realised_is"].startswith("Assumed")


def test_the_csv_gives_what_ran_and_normal_waits_for_the_last_order(rig, timetabled):
    api = rig.serve(timetabled, at="2026-03-02T09:01:10+00:00")
    path = api.report("B", "C", minutes=10, both=True)
    api.once(path, status="active")
    choose(api, path, "hold")
    assert {row["status"] for row in rows_of(api.get(f"{path}/timetable.csv"))} == {
        "assumed",
        "planned",
    }
    rig.pass_time(api, 595)
    api.post(f"{path}/clear")
    for _ in range(60):
        orders = {each["kind"] for each in api.read("/orders")["orders"]}
        if api.read(path)["closed_at"]:
            break
        rig.clock.advance(120)
        caught_up(api, path)
    assert api.once(path, status="closed")
    assert orders <= {"run", "release", "take-trip", "stable"}

    ran = rows_of(api.get(f"{path}/timetable.csv"))
    assert {row["status"] for row in ran} == {"assumed"}
    for row in (*ran, *rows_of(api.get("/timetable.csv"))):
        if (row["station"], row["track"]) == ("B", "up"):
            assert not "09:01:10" <= row["departure"][11:19] < "09:11:05"


def test_the_csv_says_which_calls_a_feed_reported(rig, api):
    path = api.report()
    api.once(path, status="active")
    rig.clock.advance(25)
    api.tell(api.movement("departure", "T01", "1", ago=2))
    rows = rows_of(api.get(f"{path}/timetable.csv"))
    assert [(row["train"], row["station"]) for row in rows if row["status"] == "reported"] == [
        ("T01", "1")
    ]
