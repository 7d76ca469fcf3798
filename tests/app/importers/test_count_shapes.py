"""Operators lay the same counts out in many ways. Each must give the same people."""

import openpyxl
import pytest

from tests.app.importers.test_counts import Importer
from turnback.solver.errors import InputError

DAY = "2025-08-14"
ENTRIES = {(DAY, "A"): {8: 100, 9: 30}, (DAY, "B"): {8: 7, 9: 5}}
EXITS = {(DAY, "A"): {8: 1, 9: 2}, (DAY, "B"): {8: 3, 9: 4}}
JOURNEYS = {(DAY, "A", "B"): {8: 100}, (DAY, "B", "A"): {8: 7}}
BODY = f"{DAY},A,100,1,30,2\n{DAY},B,7,3,5,4\n"
UNDATED = "Station,Hour,Entries\nA,8,100\nA,9,30\nB,8,7\nB,9,5\n"


@pytest.fixture
def take(tmp_path):
    return Importer(tmp_path)


def long(header, when):
    rows = (f"{when(h)},{s},{n}\n" for (_, s), row in ENTRIES.items() for h, n in row.items())
    return header + "".join(rows)


@pytest.mark.parametrize(
    "text",
    [
        long("", lambda hour: f"{DAY},{hour}"),
        long("Year,Month,Day,Hour,Station,Entries\n", lambda hour: f"2025,8,14,{hour}"),
        long("Year,Month,Day,Hour,Station,Entries\n", lambda hour: f"2025,August,14,{hour}"),
        long("Time,Station,Entries\n", lambda hour: f"14 Aug 2025 {hour}:00"),
        long("Timestamp,Station,Entries\n", lambda hour: f"{45883 + hour / 24:.6f}"),
        # The line is in Madrid, two hours ahead in summer.
        long("Time,Station,Entries\n", lambda hour: f"{DAY}T0{hour - 2}:00:00Z"),
        long("Time,Station,Entries\n", lambda hour: f"{DAY}T0{hour}:00+02:00"),
        f"Date,Hour,Argüelles,Elsewhere,B,Total\n{DAY},8,100,9,7,116\n{DAY},9,30,9,5,44\n",
        f"Date,Station,Hour,Entries\n{DAY},A,8,100\n,,9,30\n,,,130\n,B,8,7\n,,9,5\n",
        f"Date,Station,Hour,Entries\n{DAY},A,8,100\n,,9,30\nTotal,,17,130\n,B,8,7\n,,9,5\nEnd,,,",
        f"Gate entries on 14 August 2025\n{UNDATED}",
    ],
)
def test_entries_in_another_shape(take, text):
    take(text)
    assert take.stored() == ENTRIES


@pytest.mark.parametrize(
    "text",
    [
        f",,08:00,,09:00,\nDate,Station,In,Out,In,Out\n{BODY}",
        f"Date,Station,08:00,,09:00,\n,,In,Out,In,Out\n{BODY}",
        f"Date,Station,08:00 In,08:00 Out,09:00 In,09:00 Out\n{BODY}",
        f",,Entries,,Exits\nDate,Station,8:00,9:00,8:00,9:00\n{DAY},A,100,30,1,2\n{DAY},B,7,5,3,4",
        f"Date,Station,Type,8:00,9:00\n{DAY},A,In,100,30\n,,Out,1,2\n,B,In,7,5\n,,Out,3,4\n",
    ],
)
def test_entries_and_exits_under_merged_cells(take, text):
    take(text)
    assert (take.stored(), take.stored("exits")) == (ENTRIES, EXITS)


@pytest.mark.parametrize(
    "text",
    [
        f"{DAY},8,A,B,100\n{DAY},8,B,A,7\n",
        f"Date,Hour,Origin,A,B,Total\n{DAY},8,A,0,100,100\n{DAY},8,B,7,0,7\n",
        f"Date,Hour,Destination,A,B\n{DAY},8,A,0,7\n{DAY},8,B,100,0\n",
    ],
)
def test_journeys_without_a_header_or_as_a_matrix(take, text):
    take(text)
    assert take.stored("journeys") == JOURNEYS


@pytest.mark.parametrize(
    ("sheets", "days"),
    [
        ([DAY, "16 Aug 2025"], {DAY: 100, "2025-08-16": 200}),
        (["Weekday", "Saturday", "Sunday"], {"weekday": 100, "weekend": 250}),
        (["First", "Second"], {"any": 150}),
    ],
)
def test_a_sheet_for_each_day_is_not_added_up(take, sheets, days):
    book = openpyxl.Workbook()
    for number, name in enumerate(sheets, 1):
        sheet = book.create_sheet(name)
        for row in (["Station", "Hour", "Entries"], ["A", 8, 100 * number]):
            sheet.append(row)
    book.save(take.folder / "days.xlsx")
    take(None, "days.xlsx")
    assert take.stored() == {(day, "A"): {8: people} for day, people in days.items()}


def test_a_title_with_a_range_of_dates_names_no_day(take):
    assert "any day" in take(f"Mean of 1 - 14 August 2025\n{UNDATED}")


def test_rows_that_are_added_up_name_what_told_them_apart(take):
    said = take("Ticket,Station,Hour,Entries\ncard,A,8,100\ntoken,A,8,20\n")
    assert "Rows that differ in Ticket are added up" in said
    assert take.stored() == {("any", "A"): {8: 120}}


def test_midnight_may_be_the_date_alone(take):
    take(f"Time,Station,Entries\n{DAY},A,4\n{DAY} 01:00,A,3\n{DAY} 02:00,A,2\n")
    assert take.stored() == {(DAY, "A"): {0: 4, 1: 3, 2: 2}}


def test_an_hour_that_is_listed_twice_is_refused(take):
    with pytest.raises(InputError, match='Several columns are headed "08:00"'):
        take(f"Date,Station,08:00,08:00,09:00,09:00\n{BODY}")
