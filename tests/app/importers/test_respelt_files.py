"""A spreadsheet or a typist changes one file of several, and they must still fit together."""

import unicodedata

import pytest

from tests.app.importers.feeds import CALENDAR, OUT_AND_BACK, imported
from turnback.app.linefiles import load_line
from turnback.app.tables import Ids, read_text, read_whole
from turnback.solver.errors import InputError

DATES = "service_id,date,exception_type\n"


def test_an_id_is_respelt_only_where_it_can_be_no_other():
    ids = Ids(["007", "wk", "a", "A", "01", "1"])
    assert [ids[text] for text in ("7", "7.0", "WK", "A", "001")] == [
        "007",
        "007",
        "wk",
        "A",
        "001",
    ]


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("12.0", 12),
        ("1,200", 1200),
        ("1.200E+03", 1200),
        ("\uff17", 7),
        ("1.000", None),
        ("", None),
    ],
)
def test_whole_numbers(text, number):
    assert read_whole(text) == number


def test_a_feed_whose_files_spell_ids_differently(tmp_path):
    files, report = imported(
        tmp_path,
        {"out": "1 08:00, 2 08:03"},
        {"out": {"route_id": "r", "service_id": "ALL"}},
        stops=unicodedata.normalize("NFD", "stop_id,stop_name\n001,Pío\xa0XII\n002,Sol\n"),
        calendar_dates=DATES + "All,2.0260303E+07,2.0\n",
    )
    assert report.left_out == []
    assert files.line().find_station("pío xii").id == "001"
    assert list(files.calendar.dates.values()) == ["none"]


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ({"calendar": CALENDAR + "all,1,x,1,1,1,1,1,20260101,20261231\n"}, 'A day has "x"'),
        ({"calendar_dates": DATES + "all,20260303,added\n"}, "Write 1 to add the day"),
    ],
)
def test_a_flag_that_is_not_understood_is_not_taken_for_no_service(tmp_path, texts, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, OUT_AND_BACK, **texts)


def test_line_files_after_a_spreadsheet(tmp_path):
    files, _ = imported(tmp_path, {"out": "01 13:00, 02 13:03"})
    trips = files.line().trips
    (files.folder / "timetables" / "daily.csv").write_text(
        "trip,train,route,seq,station,platform,arrival,departure\n"
        "out,T01,R,10.0,1,0.0,,1:00:00 PM\nout,T01,R,20.0,2,0.0,1:03:00 PM,\n"
    )
    (files.folder / "counts").mkdir()
    (files.folder / "counts" / "entries.csv").write_text(
        "12:00,0:00,Remarks,station,day\n120,0,rain,1,any\n120,0,,,Total\n"
    )
    again = load_line(files.folder)
    assert again.line().trips == trips
    (flow,) = again.demand(None, 12 * 3600, 24 * 3600).flows
    assert (flow.station, sum(flow.arrivals[0])) == ("01", pytest.approx(120))


def test_one_stray_byte_does_not_garble_the_other_accents(tmp_path):
    (path := tmp_path / "line.yaml").write_bytes("Argüelles\nPío\n".encode() + b"Op\xe9ra\n")
    with pytest.raises(InputError, match="line 3: The file seems to be UTF-8"):
        read_text(path)


def test_a_guessed_code_page_is_made_known(tmp_path, caplog):
    (path := tmp_path / "line.yaml").write_bytes("name: Парк Победы\n".encode("cp1251"))
    assert read_text(path) == "name: Парк Победы\n"
    assert "was read as cp1251" in caplog.text
