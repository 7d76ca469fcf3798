"""Feeds as they are really packed and saved, and the command."""

import shutil

import pytest
from typer.testing import CliRunner

from tests.app.importers.feeds import MONDAY, OUT_AND_BACK, imported, write_feed
from turnback.app.cli.imports import commands
from turnback.app.importers.gtfs import import_gtfs
from turnback.app.linefiles import load_line
from turnback.solver.errors import InputError

STOPS = "stop_id,stop_name,stop_lat,stop_lon\n"
STOPS += "A,Argüelles,40.1,-3.5\nB,Príncipe Pío,40.2,-3.5\nC,Ópera,40.3,-3.5\nD,Sol,40.4,-3.5\n"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode("cp1252"),
        lambda text: f"Exported today\n\n{text}\n,,\n".encode(),
        lambda text: (text.split("\n")[0].upper() + text[text.index("\n") :]).encode(),
        lambda text: (
            text.replace("20260101", "01/01/2026").replace("20261231", "31/12/2026").encode()
        ),
        lambda text: text.replace(",08:", ", 8:").encode(),
    ],
)
def test_a_resaved_feed_gives_the_same_line(tmp_path, resave):
    feed = write_feed(tmp_path / "feed", OUT_AND_BACK, stops=STOPS)
    import_gtfs(feed, ["R"], MONDAY, tmp_path / "clean")
    for path in feed.iterdir():
        path.write_bytes(resave(path.read_text(encoding="utf-8")))
    import_gtfs(feed, ["R"], MONDAY, tmp_path / "resaved")
    assert contents(tmp_path / "resaved") == contents(tmp_path / "clean")


def test_files_may_sit_in_a_folder_inside_the_zip(tmp_path):
    write_feed(tmp_path / "packed" / "google_transit", OUT_AND_BACK)
    feed = shutil.make_archive(tmp_path / "feed", "zip", tmp_path / "packed")
    import_gtfs(tmp_path / feed, ["red"], MONDAY, tmp_path / "line")
    assert len(load_line(tmp_path / "line").line().trips) == 2


def test_platforms_become_their_parent_station(tmp_path):
    stops = "stop_id,stop_name,parent_station\nP,Park,\nP1,Park 1,P\nP2,Park 2,P\nQ,Quay,gone\n"
    trips = {"out": "P1 08:00, Q 08:03", "back": "Q 08:10, P2 08:13"}
    files, _ = imported(tmp_path, trips, stops=stops)
    assert {s.id: s.name for s in files.line().stations} == {"P": "Park", "Q": "Quay"}
    assert files.aliases == {"P1": "P", "P2": "P"}


def test_a_stop_for_each_direction_is_one_station(tmp_path):
    stops = "stop_id,stop_name\n1,Park NB\n2,Park SB\n3,Quay\n4,Quay\n"
    files, _ = imported(tmp_path, {"n": "1 08:00, 3 08:03", "s": "4 08:10, 2 08:13"}, stops=stops)
    assert {s.id: s.name for s in files.line().stations} == {"1": "Park", "3": "Quay"}


def test_awkward_ids_and_names_survive_yaml(tmp_path):
    stops = 'stop_id,stop_name\n010,"a: b, #c"\nNO,null\n1e3,"[x] \'y\'"\n'
    files, _ = imported(tmp_path, {"t": "010 08:00, NO 08:03, 1e3 08:06"}, stops=stops)
    names = {station.id: station.name for station in files.line().stations}
    assert names == {"010": "a: b, #c", "NO": "null", "1e3": "[x] 'y'"}


def test_what_dangles_is_skipped_and_reported(tmp_path):
    trips = OUT_AND_BACK | {
        "ghost": "A 09:00, Z 09:01, B 09:03",
        "stub": "A 10:00",
        "backwards": "A 11:00, B 10:50, C 11:06",
        "never": "A 12:00, B 12:03",
        "twin": OUT_AND_BACK["out"],
    }
    files, report = imported(tmp_path, trips, {"never": {"service_id": "x"}}, stops=STOPS)
    assert set(files.line().trip) == {"out", "back", "ghost"}
    named = {line.rpartition(": ")[2] for line in report.left_out}
    assert named == {"Z", "stub", "backwards", "never", "twin"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"routes": ["Rd"]}, r'No route "Rd"\..* The feed has R \(Red\), S \(Silver\)'),
        ({"routes": ["S"]}, "no usable trip of S. It has trips of R"),
        ({"stops": None}, r"has no stops\.txt"),
        ({"stops": "id,name\nA,a\n"}, r"stops\.txt: No column is headed stop_id"),
        ({"agency": "agency_timezone\nEurope/Madird\n"}, "Did you mean Europe/Madrid"),
    ],
)
def test_a_feed_that_cannot_be_used_says_why(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, OUT_AND_BACK, **changes)
    assert [path.name for path in tmp_path.iterdir()] == ["feed"]


def test_a_bad_time_names_its_row(tmp_path):
    with pytest.raises(InputError, match=r'stop_times\.txt: row 3: "08:61:00" is not a time'):
        imported(tmp_path, {"t": "A 08:00, B 08:61"})


def test_an_existing_folder_is_left_alone(tmp_path):
    (tmp_path / "line").mkdir()
    (tmp_path / "line" / "line.yaml").write_text("my edits")
    with pytest.raises(InputError, match="already exists"):
        imported(tmp_path, OUT_AND_BACK)
    assert contents(tmp_path / "line") == {"line.yaml": b"my edits"}


def test_a_failed_write_leaves_nothing_behind(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("turnback.app.linefiles.writing.write_timetable", full)
    with pytest.raises(InputError, match="No space left"):
        imported(tmp_path, OUT_AND_BACK)
    assert [path.name for path in tmp_path.iterdir()] == ["feed"]


@pytest.mark.parametrize(
    "order", ["{feed} --route R S", "{feed} --route R --route=S", "--route R S {feed}"]
)
def test_the_command_takes_several_routes_and_crossovers(tmp_path, order):
    feed = write_feed(tmp_path / "feed", OUT_AND_BACK, {"back": {"route_id": "S"}})
    words = [word.format(feed=feed) for word in order.split()]
    words += ["--crossover", "A", "B", "--crossover", "Stop C", "D", "--date", "2026-03-02"]
    result = CliRunner().invoke(commands, ["gtfs", *words, "--out", str(tmp_path / "line")])
    assert "Assumed:" in result.output
    line = load_line(tmp_path / "line").line()
    assert (len(line.trips), len(line.crossovers)) == (2, 2)
