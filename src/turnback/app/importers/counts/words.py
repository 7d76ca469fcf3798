"""The words with which operators head their columns."""

import re
import unicodedata

from turnback.app.importers.counts.options import Gate

_WORDS = {
    "entries": "entry entries entering entered entrance entrances in tapin tapins checkin checkins "
    "boarding boardings boarded ons on entrada entradas entree entrees montees einsteiger "
    "ingressi 승차 乗車 入場 进站 進站 入站 入闸 入閘 вход",
    "exits": "exit exits exiting exited out tapout tapouts checkout checkouts alighting alightings "
    "alighted offs off salida salidas saida saidas sortie sorties descentes aussteiger uscite "
    "하차 降車 出場 出站 出闸 出閘 выход",
    "origin": "origin from source orig origen origine origem von 출발",
    "destination": "destination to dest destino destinazione nach ziel 도착",
    "station": "station stations stop stn estacion estacao gare arret haltestelle bahnhof stazione "
    "stacja stanice istasyon станция 지하철역 역명 駅 车站 車站 站名 站点 站點",
    "day": "date day weekday dow month datetime timestamp daytype fecha dia mes jour mois "
    "datum tag monat data tarih дата 날짜 일자 사용월 日付 年月 日期",
    "time": "hour hours hr time period interval timeband slot hora heure stunde uhrzeit zeit ora "
    "horario franja tranche godzina saat uur tijd jam час время "
    "시간 시각 時間 时间 小时 小時 時段 时段 時刻 时刻",
    "count": "count counts ridership riders passengers pax people persons trips journeys taps "
    "validations volume value number total viajeros pasajeros passageiros voyageurs fahrgaste "
    "anzahl passeggeri 인원 人数 人數 人次 人員 客流 運量 运量",
}
_TOTAL = re.compile(r"\b((sub|grand )?totals?|sum|summe|gesamt|all|average|mean|daily)\b|합계|合計")
_RUNNING = re.compile(r"\b(a?cc?umul|cumul|kumul|running total|register\b)|累[計计積]|누[적계]")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")


def plain(text: str) -> str:
    """Lower case, without accents, and with single spaces for punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    kept = (" " if unicodedata.category(each)[0] in "PSZC" else each for each in bare)
    return " ".join("".join(kept).split())


def meanings(heading: str) -> set[str]:
    """Which of entries, exits, origin, destination, station, day, time and count it speaks of."""
    text = plain(_CAMEL.sub(" ", heading))
    words = {*text.split(), *plain(heading).split()}
    return {
        meaning
        for meaning, listed in _WORDS.items()
        # East Asian headings have no spaces between their words.
        if any(word in words or (word[0] > "\u2e7f" and word in text) for word in listed.split())
    }


def gate_named(text: str) -> Gate | None:
    said = meanings(text)
    if ("entries" in said) == ("exits" in said):
        return None
    return "entries" if "entries" in said else "exits"


def is_running_total(heading: str) -> bool:
    return bool(_RUNNING.search(plain(_CAMEL.sub(" ", heading))))


def is_total(text: str) -> bool:
    return bool(_TOTAL.search(plain(text)))
