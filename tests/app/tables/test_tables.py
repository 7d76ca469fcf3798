import datetime
import gzip
import zipfile

import pytest

from turnback.app.tables import Decoding, members, read_dates, read_numbers, read_table
from turnback.solver.errors import InputError

TEXT = "Station Name,Count\nPríncipe Pío,12\nSol,3\n"
ROWS = [["Príncipe Pío", "12"], ["Sol", "3"]]


def rows(tmp_path, data):
    (tmp_path / "t.csv").write_bytes(data)
    table = read_table(tmp_path / "t.csv", ["station_name", "count"])
    return [row for _, row in table.numbered("station_name", "count")]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(tmp_path, encoding):
    assert rows(tmp_path, TEXT.encode(encoding)) == ROWS


@pytest.mark.parametrize(
    "text",
    [
        *(TEXT.replace(",", delimiter) for delimiter in (";", "\t", "|", " , ")),
        *(TEXT.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",,\n")),
        "sep=;\n" + TEXT.replace(",", ";"),
        "Counts, by station, for August\n,\n" + TEXT,
        TEXT.replace("Sol", "Station Name,Count\nSol"),
    ],
)
def test_layouts(tmp_path, text):
    assert rows(tmp_path, text.encode()) == ROWS


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (TEXT.replace("Sol", '"Sol').encode(), "row 3: A quote is never closed"),
        (TEXT.replace("Sol", "Sol,Norte").encode(), "row 3: It has more cells"),
        (TEXT.replace("Count", "Count,count").encode(), "Two columns are headed count"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "It is not text"),
        (b"PK\x03\x04 cut short", "It is damaged"),
        (b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
    ],
)
def test_a_broken_table_says_why(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        rows(tmp_path, data)


@pytest.mark.parametrize(
    ("name", "page"), [("Łódź", "cp1250"), ("Пионерская", "cp1251"), ("新宿", "cp932")]
)
def test_a_known_name_reveals_the_code_page_and_the_guess_is_told(name, page):
    decoding = Decoding(expected=[name])
    assert decoding.encoding_of("t.csv", f"station,n\n{name},1\n".encode(page)) == page
    assert name in decoding.guesses[0]


def test_a_stated_encoding_is_used_and_checked():
    assert Decoding("cp1250").encoding_of("t.csv", "Plzeň".encode("cp1250")) == "cp1250"
    with pytest.raises(InputError, match="not valid utf-8"):
        Decoding("utf-8").encoding_of("t.csv", "Plzeň".encode("cp1250"))
    with pytest.raises(InputError, match='no encoding "klingon"'):
        Decoding("klingon").encoding_of("t.csv", b"x")


def test_what_is_too_large_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("turnback.app.tables.files.LARGEST_FILE", 1000)
    (tmp_path / "big.csv").write_bytes(b"0" * 1001)
    (tmp_path / "big.csv.gz").write_bytes(gzip.compress(b"0" * 1001))
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("big.csv", b"0" * 1001)
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="limit"):
            members(path)[0].read()


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["1.234", "0.5"], [1.234, 0.5]),
        (["1.234", "0,5"], [1234, 0.5]),
        (["1,234", "1,23,456"], [1234, 123456]),
        (["1,234", "870"], [1234, 870]),
        (["1\u202f234", "1'234", "1.2E+03"], [1234, 1234, 1200]),
    ],
)
def test_numbers_are_read_together(texts, values):
    assert read_numbers(texts) == dict(zip(texts, values, strict=True))


def test_a_mark_that_could_be_either_is_not_guessed():
    with pytest.raises(InputError, match="--decimal"):
        read_numbers(["1.234", "2345"])


@pytest.mark.parametrize(
    "text",
    [
        *("2025-08-14", "20250814", "2025/8/14", "2025-08-14 00:00:00", "2025年8月14日", "45883"),
        *("14/08/2025", "8/14/25", "14.08.25", "14-Aug-25", "Thursday, August 14, 2025"),
        "14 août 2025",
    ],
)
def test_date_spellings(text):
    assert read_dates([text]) == {text: datetime.date(2025, 8, 14)}


def test_one_clear_date_settles_the_others():
    assert read_dates(["01/02/2025", "13/02/2025"])["01/02/2025"] == datetime.date(2025, 2, 1)
    with pytest.raises(InputError, match="--date-order dmy or --date-order mdy"):
        read_dates(["01/02/2025"])
