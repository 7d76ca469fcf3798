"""Counts in every shape give the same rows in counts/."""

import datetime
import zipfile

import openpyxl
import pyarrow.parquet
import pytest
from typer.testing import CliRunner

from tests.app.importers.feeds import OUT_AND_BACK, imported
from turnback.app.cli.imports import commands
from turnback.app.importers.counts import CountOptions, import_counts
from turnback.app.importers.counts.hours import span_of
from turnback.app.linefiles.demand.counts import read_counts
from turnback.solver.errors import InputError

STOPS = "stop_id,stop_name\nA,Argüelles\nB,Mahatma Gandhi Road\nC,동대문\nD,Kengeri Bus Terminal\n"
LONG = "Date,Hour,Station,Riders\n2025-08-14,8,A,1200\n2025-08-14,9,A,30\n2025-08-14,8,B,7\n"
EXPECTED = {("2025-08-14", "A"): {8: 1200, 9: 30}, ("2025-08-14", "B"): {8: 7}}


class Importer:
    def __init__(self, folder):
        self.folder = folder
        self.files, _ = imported(folder, OUT_AND_BACK, stops=STOPS)

    def __call__(self, content, name="gates.csv", **options):
        if content is not None:
            (self.folder / name).write_bytes(
                content.encode() if isinstance(content, str) else content
            )
        report = import_counts(self.folder / name, self.files.folder, CountOptions(**options))
        return "\n".join(report.summary + report.assumed + report.left_out)

    def stored(self, kind="entries"):
        """People by the hour at which each period starts."""
        counts = read_counts(self.files.folder / "counts" / f"{kind}.csv", kind, self.files.layout)
        return {
            key: {n * counts.period / 3600: people for n, people in enumerate(row) if people}
            for key, row in counts.rows.items()
        }


@pytest.fixture
def take(tmp_path):
    return Importer(tmp_path)


@pytest.mark.parametrize(
    "content",
    [
        LONG,
        LONG.encode("utf-16"),
        LONG.replace(",A,", ",ARGÜELLES,").encode("cp1252"),
        LONG.replace(",A,", ",11-Arguelles station,").replace(",B,", ",MG Road,"),
        LONG.replace(",", ";").replace("1200", "1.200,0").replace("2025-08-14", "14.08.2025"),
        LONG.replace("1200", '"1,200"').replace("2025-08-14", '"Aug 14, 2025"'),
        "Gate counts, August, by hour\n\n" + LONG + ",,,\n2025-08-14,Total,A,1230\n,,Total,1237\n",
        LONG + "2025-08-14,8,B,7\n",
        "when,stop,n\n2025-08-14T08:00,A,1200\n2025-08-14T09:00,A,30\n2025-08-14T08:00,B,7\n",
        "Fecha,Estación,8,9,Total\n14/8/25,A,1200,30,1230\n,B,7,0,7\n",
        "day,station,9-10 am,08:00 to 08:59\n20250814,A,30,1200\n20250814,B,,7\n",
        "päivä,asema,08:00,09:00\n2025-08-14,A,1200,30\n2025-08-14,B,7,0\n",
        "date,hour,station,gate,count\n2025-08-14,8,A,1,1000\n2025-08-14,8,A,2,200\n"
        "2025-08-14,9,A,1,30\n2025-08-14,8,B,1,7\n",
    ],
)
def test_every_spelling_gives_the_same_counts(take, content):
    take(content)
    assert take.stored() == EXPECTED


def test_a_zip_a_workbook_and_parquet_give_the_same_counts(take):
    day = datetime.date(2025, 8, 14)
    rows = [(day, 8, "A", 1200.0), (day, 9, "A", 30.0), (day, 8, "B", 7.0)]
    header = ["Date", "Hour", "Station", "Riders"]
    with zipfile.ZipFile(take.folder / "c.zip", "w") as archive:
        archive.writestr("data/gates.csv", LONG)
        archive.writestr("README.txt", "Counts by station")
    book = openpyxl.Workbook()
    book.active.append(["Notes on the data"])
    sheet = book.create_sheet("August")
    for row in [header, *((d, datetime.time(hour), *rest) for d, hour, *rest in rows)]:
        sheet.append(row)
    book.save(take.folder / "c.xlsx")
    table = pyarrow.table(dict(zip(header, zip(*rows, strict=True), strict=True)))
    pyarrow.parquet.write_table(table, take.folder / "c.parquet")
    for name in ("c.zip", "c.xlsx", "c.parquet"):
        take(None, name)
        assert take.stored() == EXPECTED
        (take.files.folder / "counts" / "entries.csv").unlink()


@pytest.mark.parametrize(
    "content",
    [
        "date,hour,station,entries,exits,total\n2025-08-14,8,A,5,9,14\n",
        "date,hour,station,way,count\n2025-08-14,8,A,In,5\n2025-08-14,8,A,Out,9\n",
        "date,station,8 in,8 out,9 in,9 out\n2025-08-14,A,5,9,0,0\n",
    ],
)
def test_one_file_may_hold_entries_and_exits(take, content):
    take(content)
    assert take.stored("entries") == {("2025-08-14", "A"): {8: 5}}
    assert take.stored("exits") == {("2025-08-14", "A"): {8: 9}}


def test_the_file_name_marks_exits_and_the_option_overrules_it(take):
    assert "The counts are exits" in take(LONG, "hourly-exits.csv")
    assert take.stored("exits") == EXPECTED
    take(LONG, "hourly-exits.csv", kind="entries")
    assert take.stored("entries") == EXPECTED


def test_monthly_totals_in_a_korean_code_page(take):
    content = (
        "사용월,호선명,지하철역,07시-08시 승차인원,07시-08시 하차인원,08시-09시 승차인원,작업일자\n"
    )
    content += "202602,1호선,동대문,280,56,28,20260303\n202602,4호선,동대문,560,0,0,20260303\n"
    assert "totals for a month" in take(content.encode("cp949"))
    assert take.stored() == {("2026-02", "C"): {7: 30, 8: 1}}
    take(None, where={"호선명": "1호선"})
    assert take.stored() == {("2026-02", "C"): {7: 10, 8: 1}}
    assert take.stored("exits") == {("2026-02", "C"): {7: 2}}


def test_journeys_from_other_lines_join_at_the_interchange(take):
    content = "date,hour,from,to,trips\n2025-08-14,8,A,D,5\n2025-08-14,8,Far,D,3\n"
    content += "2025-08-14,8,A,A,9\n2025-08-14,8,A,Far,2\n"
    assert "--via" in take(content)
    assert take.stored("journeys") == {("2025-08-14", "A", "D"): {8: 5}}
    take(content, via="B")
    assert take.stored("journeys")["2025-08-14", "B", "D"] == {8: 3}
    assert take.stored("journeys")["2025-08-14", "A", "B"] == {8: 2}
    assert take.stored("transfers") == {("2025-08-14", "B"): {8: 3}}


def test_a_later_import_adds_days_and_keeps_the_rest(take):
    take(LONG)
    take("date,time,station,n\n2025-08-15,08:00,A,4\n2025-08-15,08:30,A,6\n")
    assert take.stored()["2025-08-15", "A"] == {8: 4, 8.5: 6}
    assert take.stored()["2025-08-14", "B"] == {8: 3.5, 8.5: 3.5}


def test_kinds_of_day_stand_in_for_dates(take):
    take("day,hour,station,n\nWeekday,8,A,9\nSaturday,8,A,4\nSunday,8,A,2\n")
    assert take.stored() == {("weekday", "A"): {8: 9}, ("weekend", "A"): {8: 3}}


def test_names_that_do_not_match_are_reported_and_can_be_paired(take):
    content = LONG + "2025-08-14,8,East Gate,3\n"
    said = take(content)
    assert "match no station of this line (1): East Gate" in said
    assert "(2): 동대문, Kengeri Bus Terminal" in said
    (take.folder / "names.csv").write_text("alt;name\nEast Gate;동대문\n", encoding="utf-8")
    take(content, names=take.folder / "names.csv")
    assert take.stored()["2025-08-14", "C"] == {8: 3}


def test_a_similar_name_never_takes_a_station_that_has_its_own(take):
    take("date,hour,station,n\n2025-08-14,8,Kengeri,5\n2025-08-14,8,Kengeri Bus Terminal,2\n")
    assert take.stored() == {("2025-08-14", "D"): {8: 2}}


ALL_HOURS = ",".join(map(str, range(1, 25)))


@pytest.mark.parametrize(
    ("content", "option", "options", "day", "people"),
    [
        ("date,hour,station,n\n01/02/2025,8,A,5", "--date-order", {"date_order": "mdy"}, 2, {8: 5}),
        (
            "date;hour;station;n\n2025-01-02;8;A;1.250",
            "--decimal",
            {"decimal": "point"},
            2,
            {8: 1.25},
        ),
        (
            f"date,station,{ALL_HOURS}\n2025-01-03,A,5" + ",0" * 23,
            "--hours",
            {"hours": "end"},
            3,
            {0: 5},
        ),
        (
            "date,hour,station,x,y\n2025-01-04,8,A,55,66",
            "--column count",
            {"columns": {"count": "Y"}},
            4,
            {8: 66},
        ),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(
    take, content, option, options, day, people
):
    with pytest.raises(InputError, match=option):
        take(content)
    take(content, **options)
    assert take.stored() == {(f"2025-01-0{day}", "A"): people}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LONG.replace("30", "-30"), 'row 3: "-30" is not a count'),
        (LONG.replace(",9,", ",#DIV/0!,"), "row 3: .* is not a time of day"),
        (LONG + "2025-02-30,8,A,1\n", 'row 5: "2025-02-30" is not a date'),
        (LONG.replace("1200", "1,200"), "row 2: It has more cells"),
        (LONG.replace(",A,", ",X,").replace(",B,", ",Y,"), r"None of its stations \(X, Y\)"),
        ("date,station,n\n2025-08-14,A,500\n", "gives the time of day"),
        ("", "It is empty"),
    ],
)
def test_a_bad_file_says_why_and_changes_nothing(take, content, message):
    take(LONG)
    with pytest.raises(InputError, match=message):
        take(content)
    assert take.stored() == EXPECTED


@pytest.mark.parametrize(
    ("label", "hours"),
    [
        ("7", (7, None)),
        ("0730", (7.5, None)),
        ("7:30 PM", (19.5, None)),
        ("12 am", (0, None)),
        ("HR7", (7, None)),
        ("0.3125", (7.5, None)),
        ("11-12 pm", (11, 12)),
        ("23:00-00:00", (23, 24)),
        ("23:00 Hrs To Last train", (23, None)),
        ("2025-08-14T07:00:00+05:30", (7, None)),
    ],
)
def test_hour_labels(label, hours):
    assert span_of(label) == tuple(hour and hour * 3600 for hour in hours)


def test_the_command_reports_what_it_took(take):
    (take.folder / "gates.csv").write_text(LONG)
    words = ["counts", str(take.folder / "gates.csv"), "--into", str(take.files.folder)]
    result = CliRunner().invoke(commands, [*words, "--kind", "exits", "--column", "count=Riders"])
    assert "1,237 exits at 2 of 4 stations" in result.output
