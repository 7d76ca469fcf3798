"""A dispatcher works through the orders. T01 stands at Abbey, one station short of Bridge."""

import re

from tests.app.client import eventually, when


def held_for_a_blockage(api):
    path = api.report()
    api.once(path, status="active")
    api.post(f"{path}/choice", json={"strategy": "hold"})
    api.once("/state", strategy="hold")
    return path


def next_for(api, train):
    return next(each for each in api.read("/orders")["orders"] if each["train"] == train)


def hold(api, seconds):
    wish = {"type": "hold-train", "train": "T01", "until": api.later(seconds)}
    api.post("/overrules", json=wish)


def test_a_train_waits_until_it_is_authorised_and_later_orders_are_kept_back(rig, api):
    path = held_for_a_blockage(api)
    first, orders = next_for(api, "T01"), api.read("/orders")
    assert (first["kind"], first["until_authorised"]) == ("hold", True)
    assert first["text"] == "Hold at Bridge until authorised."
    assert first["reason"] == "The track from Bridge towards Castle is blocked."
    later = {each["id"] for each in orders["all"] if not each["due"]}
    assert later
    assert later.isdisjoint(each["id"] for each in orders["orders"])

    board = api.board("2")
    (waiting,) = [each for each in board["departures"] if each["train"] == "T01"][:1]
    assert when(waiting["earliest"]) < when(waiting["time"]) < when(waiting["latest"])
    assert re.search(r"until about 09:20, .*\d\d:\d[05]\.", board["notice"])

    rig.pass_time(api, 400)
    api.post(f"{path}/clear")
    assert next_for(api, "T01")["text"] == "Authorised: leave Bridge now."


def test_a_given_order_is_on_record_and_outlasts_a_restart(rig, ring, api):
    path = held_for_a_blockage(api)
    name = next_for(api, "T01")["id"]
    for _ in ("once", "and again"):
        assert api.put(f"/orders/{name}/given").json()["given"]
    told = [m for m in api.read(f"{path}/review")["timeline"] if m["text"].startswith("Told")]
    assert [(m["by"], m["text"]) for m in told] == [
        ("operator", "Told T01: Hold at Bridge until authorised.")
    ]

    rig.stop()
    api = rig.serve(ring)
    eventually(lambda: next_for(api, "T01")["given"])
    assert api.delete(f"/orders/{name}/given").status_code == 204
    assert not next_for(api, "T01")["given"]
    unknown = api.put("/orders/nonsense/given")
    assert (unknown.status_code, "Read /orders again" in unknown.text) == (404, True)


def test_a_given_order_that_no_longer_holds_is_taken_back_by_the_one_that_replaces_it(api):
    def own():
        return [each for each in api.read("/orders")["all"] if each["train"] == "T01"][:2]

    hold(api, 300)
    api.put(f"/orders/{own()[0]['id']}/given")
    hold(api, 500)
    longer = own()[0]
    assert (longer["text"], longer["given"]) == ("Hold at Abbey until 09:08:30.", False)

    api.put(f"/orders/{longer['id']}/given")
    hold(api, 200)
    taken_back, shorter = own()
    assert taken_back["text"] == 'Disregard the order "Hold at Abbey until 09:08:30".'
    api.put(f"/orders/{shorter['id']}/given")
    assert (own()[0]["text"], own()[0]["given"]) == ("Hold at Abbey until 09:03:30.", True)
