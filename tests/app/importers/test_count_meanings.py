"""Figures that are not what they seem: running totals, kinds of day, and totals for whole days."""

import openpyxl
import pytest

from tests.app.importers.test_counts import Importer
from turnback.app.linefiles import load_line
from turnback.solver.errors import InputError

DAY = "2025-08-14"


@pytest.fixture
def take(tmp_path):
    return Importer(tmp_path)


def people(take, kind="entries"):
    return {key: round(sum(row.values())) for key, row in take.stored(kind).items()}


def workbook(take, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(take.folder / "book.xlsx")
    return take(None, "book.xlsx")


@pytest.mark.parametrize("first", [5000, 3_070_001, 1_900_000_000])
@pytest.mark.parametrize("order", [1, -1])
def test_registers_give_the_differences_for_each_gate(take, first, order):
    rows = [
        f"{n}{gate},{gate},A,{'audit' if n == 2 else 'regular'},{DAY},{4 * n}:00,"
        f"{first * gate + 200 * n},{first + 10 * gate * n}"
        for gate in (1, 2)
        for n in range(6)
    ]
    said = take("\n".join(["Ref,Gate,Station,Note,Date,Time,Entries,Exits", *rows[::order]]))
    assert "running totals" in said
    assert take.stored() == {(DAY, "A"): dict.fromkeys(range(20), 100)}
    assert people(take, "exits") == {(DAY, "A"): 150}


def test_registers_that_pass_midnight_reset_leap_or_run_backwards(take):
    times = [f"{DAY} {hour}:00" for hour in (10, 14, 18, 22)] + ["2025-08-15 02:00"]
    gates = {
        ("A", 1): [900_000, 900_100, 900_200, 900_300, 900_340],
        ("A", 2): [500_000, 500_010, 7, 17, 17],
        ("B", 3): [700_000, 700_001, 90_000_000, 90_000_002, 90_000_002],
        ("B", 4): [300_000, 300_010, 300_020, 300_030, 300_030],
        ("C", 5): [800_000, 799_990, 799_980, 799_980, 799_980],
        ("D", 6): [600_000, 600_001, 600_002, 600_003, 600_003],
    }
    rows = [
        f"{station},{gate},{time},{shown}"
        for (station, gate), readings in gates.items()
        for time, shown in zip(times, readings, strict=True)
    ]
    said = take("\n".join(["Station,Gate,Time,Entries", *rows]))
    counted = {key: total for key, total in people(take).items() if total}
    assert counted == {
        (DAY, "A"): 320 + 27,
        ("2025-08-15", "A"): 20,
        (DAY, "B"): 3 + 30,
        (DAY, "C"): 20,
        (DAY, "D"): 3,
    }
    assert "leapt, or was not read for over a day (1): 14" in said


def test_an_audit_that_repeats_a_reading_is_no_gate_of_its_own(take):
    rows = [f"A,regular,{hour},{15_000 + 100 * hour}" for hour in range(6, 19)]
    rows += [f"A,audit,{hour},{15_000 + 100 * hour}" for hour in (7, 9, 12, 16)]
    take("\n".join(["Station,Note,Hour,Entries", *rows]))
    assert people(take) == {("any", "A"): 1200}


def test_two_gates_may_show_the_same(take):
    rows = [f"A,{gate},{hour},{500_000 + 100 * hour}" for hour in (7, 8, 9) for gate in "xy"]
    take("\n".join(["Station,Gate,Hour,Entries", *rows]))
    assert people(take) == {("any", "A"): 400}


def test_registers_with_a_column_for_each_hour(take):
    take("Station,08:00,09:00,10:00\nA,450000,450100,450130\n")
    assert take.stored() == {("any", "A"): {8: 100, 9: 30}}


def test_small_figures_that_only_rise_are_counts_unless_a_heading_or_the_user_says(take):
    rows = "".join(f"A,{hour},{10 * (hour - 5)}\n" for hour in range(5, 11))
    assert "give --running-totals" in take(f"Station,Hour,Entries\n{rows}")
    assert people(take) == {("any", "A"): 150}
    take(None, running_totals=True)
    assert people(take) == {("any", "A"): 50}
    assert "are running totals, so" in take(f"Station,Hour,Cumulative entries\n{rows}")
    take(None, running_totals=False)
    assert people(take) == {("any", "A"): 150}


@pytest.mark.parametrize(
    ("rows", "figure"),
    [
        ("A,8,240000\nA,9,90000\n", "240,000 entries at Argüelles in the hour from 08:00"),
        ("".join(f"A,{h},90000\n" for h in range(6, 20)), "1,260,000 entries at Argüelles in a"),
    ],
)
def test_counts_that_no_line_could_carry_are_flagged_on_import_and_beside_plans(take, rows, figure):
    assert f"No line could carry {figure}" in take(f"Station,Hour,Entries\n{rows}")
    assert figure in load_line(take.files.folder).demand(None, 0, 3600).source


def test_counts_far_beyond_that_replace_nothing_unless_the_user_insists(take):
    take("Station,Hour,Entries\nA,8,100\n")
    with pytest.raises(InputError, match=r"could carry 7,654,321 entries.*running totals"):
        take("Station,Hour,Card\nA,8,7654321\nA,9,1234567\n")
    assert people(take) == {("any", "A"): 100}
    assert "Warning" in take(None, running_totals=False)


def test_a_busy_station_is_not_flagged(take):
    assert "could carry" not in take("Station,Hour,Entries\nA,8,60000\nA,9,41000\n")


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        ({"MTT": 100, "FRI": 50, "SAT": 30, "SUN": 10}, {"weekday": 90, "weekend": 20}),
        ({"MON": 50, "TWT": 100, "FRI": 150}, {"weekday": 100}),
        ({"Mon-Thu": 100, "Friday": 50, "Sat/Sun": 8}, {"weekday": 90, "weekend": 8}),
        ({"Weekday": 100, "Friday": 50}, {"weekday": 90}),
        (
            {"lunes a jueves": 100, "viernes": 50, "domingos y festivos": 5},
            {"weekday": 90, "weekend": 5},
        ),
    ],
)
def test_kinds_of_day_count_for_as_many_days_as_they_cover(take, days, expected):
    rows = "".join(f"A,{day},8,{count}\n" for day, count in days.items())
    assert "A weekday is the average" in take(f"Station,Day,Hour,Entries\n{rows}")
    assert people(take) == {(day, "A"): count for day, count in expected.items()}


def test_sheets_named_for_kinds_of_day_are_weighted_too(take):
    header = ["Station", "Hour", "Entries"]
    workbook(take, **{"Monday to Thursday": [header, ["A", 8, 100]]}, Fri=[header, ["A", 8, 50]])
    assert people(take) == {("weekday", "A"): 90}


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["Exit stations", "Entry stations->", None, "WEEKDAY"],
            [None, "A", "B", "C", "Exits"],
            ["A", 0, 12.5, 8, 20.5],
            ["B", 11, 0, 6, 17],
        ],
        [["Average journeys"], [], [None, "A", "B"], ["A", 0, 12], ["B", 11, 0]],
        [["Date", "Station", "Gate", "Entries"], *([DAY, "A", n, 50] for n in range(1, 21))],
    ],
)
def test_totals_for_whole_days_are_refused_for_having_no_time_of_day(take, rows):
    with pytest.raises(InputError, match="It has no time of day"):
        workbook(take, Totals=rows)


def test_a_matrix_under_a_title_keeps_its_direction(take):
    take("Hour,Exit station,Entry station,\n,,A,B,C\n8,A,0,7,0\n8,B,100,0,0\n")
    assert take.stored("journeys") == {
        ("any", "A", "B"): {8: 100},
        ("any", "B", "A"): {8: 7},
        ("any", "C", "A"): {},
        ("any", "C", "B"): {},
    }


@pytest.mark.parametrize(
    "header", ["日期,時段,進站,出站,人次", "日期,时段,进站,出站,人次", "Date,Tunti,From,To,Matkat"]
)
def test_the_hour_is_found_under_a_foreign_heading(take, header):
    take(f"{header}\n" + "".join(f"{DAY},0{hour},A,B,40\n" for hour in (6, 7, 8)))
    assert take.stored("journeys") == {(DAY, "A", "B"): {6: 40, 7: 40, 8: 40}}


@pytest.mark.parametrize(
    "text",
    [
        '"Station;Hour;Entries"\n"A;8;100"\n"B;8;7"\n',
        '"Station;Hour;Entries";;\n"A;8;100";;\n"B;8;7";;\n',
        '"Station;Hour;Entries",Note\n"A;8;100",late\n"B;8;7",\n',
        '"Gates, by hour"\n"Station,Hour,Entries"\n"""A"",8,100"\n"B,8,7"\n',
        'Station,Hour,Entries\n"""A"",8,100"\nB,8,7\n',
    ],
)
def test_lines_that_are_wrapped_in_quotes(take, text):
    take(text)
    assert people(take) == {("any", "A"): 100, ("any", "B"): 7}


def test_a_sheet_with_each_line_in_one_cell(take):
    workbook(take, Gates=[["Station;Hour;Entries"], ["A;8;100"], ["B;8;7"]])
    assert people(take) == {("any", "A"): 100, ("any", "B"): 7}
