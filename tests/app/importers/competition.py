"""The rules and penalties of RAS 2022, applied to `plan --json` straight from the workbooks.

Nothing here comes from Turnback, so it tests the importer, the checker and the scorer as well.
"""

from collections import defaultdict
from itertools import pairwise

import openpyxl

FOREVER = 10**7


def sheets(path):
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    return {
        sheet.title: [
            [round(cell) if isinstance(cell, float) else cell for cell in row]
            for row in sheet.iter_rows(min_row=2, values_only=True)
            if row and row[0] is not None
        ]
        for sheet in book
    }


class Competition:
    def __init__(self, base, incident, now):
        self.now, self.incident, self.base = now, incident, base
        self.header = {row[0]: row for row in base["TRAIN_HEADER"]}
        self.plan = defaultdict(list)
        self.tracks = defaultdict(set)
        for row in sorted(base["TRAIN_SCHEDULE"], key=lambda row: row[1]):
            call = {"trip": row[0], "seq": row[1], "station": row[3], "track": str(row[8])}
            times = {"arrival": row[4], "departure": row[6], "stops": row[9] == "STOP"}
            self.plan[row[0]].append(call | times)
            self.tracks[row[3], self.header[row[0]][1]].add(str(row[8]))
        self.turns = set()
        for row in base["NODE"]:
            for direction, tracks, turn in zip(("EB", "WB"), row[3:5], row[7:9], strict=True):
                self.tracks[row[1], direction] |= set(str(tracks).split(","))
                self.turns |= {(row[1], direction)} if turn else set()
        self.duties = defaultdict(list)
        for row in sorted(base["ROLLING_STOCK_DUTY"], key=lambda row: row[1]):
            self.duties[row[0]] += [row[11]] if row[10] == "TRAIN" else []
        self.links = {pair for duty in self.duties.values() for pair in pairwise(duty)}
        for one, other in self.links:
            if self.header[one][1] != self.header[other][1]:
                self.turns.add((self.plan[one][-1]["station"], self.header[one][1]))
        self.runs = {_key(row[:4]): row[4] for row in base["MINIMUM_RUN_TIME"]}
        self.headways = {_key(row[:6]): row[6] for row in base["HEADWAY"]}
        self.single = {(row[0], row[1]) for row in base["LINK"] if row[2] == "BOTH"}
        self.realised = self._realised()
        self.finished = {
            c for c, calls in self.plan.items() if (c, len(calls), "arrival") in self.realised
        }

    def _realised(self):
        found = {}
        for course, seq, node, arrival, _, departure, *_ in self.incident["REALIZED_SCHEDULE"]:
            if course not in self.plan:
                continue
            calls = self.plan[course]
            if calls[seq - 1]["station"] != node:
                seq, found[course, 1, "departure"] = seq + 1, calls[0]["departure"]
            for event, time in (("arrival", arrival), ("departure", departure)):
                if time and calls[seq - 1][event] is not None:
                    found[course, seq, event] = time
        return found

    def planned(self, call):
        return self.plan[call["trip"]][call["seq"] - 1]

    def is_past(self, call, event):
        return (call["trip"], call["seq"], event) in self.realised

    def units(self, option):
        """Each unit's calls for the whole day: realised, listed, and then as planned."""
        listed = {train["id"]: list(train["calls"]) for train in option["trains"]}
        named = {call["trip"] for calls in listed.values() for call in calls}
        following = dict(self.links)
        units = {}
        for unit in listed.keys() | self.duties.keys():
            calls, duty = listed.get(unit, []), self.duties.get(unit, [])
            past = [c for course in duty if course in self.finished for c in self._as_run(course)]
            calls = past + [call for call in calls if call["trip"] not in self.finished]
            course = following.get(calls[-1]["trip"]) if calls else next(iter(duty), None)
            while course and course not in named and self.header[course][3] >= option["until"]:
                calls, course = calls + self.plan[course], following.get(course)
            units[unit] = calls
        worked = {call["trip"] for calls in units.values() for call in calls}
        later = {course for course, row in self.header.items() if row[3] >= option["until"]}
        assert later <= worked, f"no unit for {later - worked}"
        return {unit: calls for unit, calls in units.items() if calls}

    def _as_run(self, course):
        return [
            call
            | {e: self.realised.get((course, call["seq"], e)) for e in ("arrival", "departure")}
            for call in self.plan[course]
        ]

    def breaches(self, option):
        units = self.units(option)
        yield from self._courses(units)
        for calls in units.values():
            for call in calls:
                yield from self._call(call)
            for one, other in pairwise(calls):
                yield from (self._run if one["departure"] else self._change_end)(one, other)
        yield from self._tracks(units)
        yield from self._links(units)

    def _courses(self, units):
        made = {
            (c["trip"], c["seq"], e): c[e]
            for u in units.values()
            for c in u
            for e in ("arrival", "departure")
        }
        yield from (("past", key) for key, time in self.realised.items() if made.get(key) != time)
        for course, calls in self._by_course(units).items():
            seqs = [call["seq"] for call in calls]
            ends = calls[0]["arrival"] is None and calls[-1]["departure"] is None
            if seqs != list(range(seqs[0], seqs[-1] + 1)) or not (
                ends and calls[0]["stops"] and calls[-1]["stops"]
            ):
                yield "form", course

    def _call(self, call):
        planned, arrival, departure = self.planned(call), call["arrival"], call["departure"]
        if call["track"] not in self.tracks[call["station"], self.header[call["trip"]][1]]:
            yield "allowed tracks", call
        for event in ("arrival", "departure"):
            if call[event] is not None and call[event] < self.now and not self.is_past(call, event):
                yield "past", call
        if departure is None or self.is_past(call, "departure"):
            return
        if call["stops"] and departure < planned["departure"] - 300:
            yield "early", call
        if arrival is None:
            late = dict(row[:2] for row in self.incident.get("LATE_DEPARTURE", ()))
            if departure < planned["departure"] + late.get(call["trip"], -300):
                yield "late departure", call
        elif departure - arrival < self._least_dwell(call) or (
            departure > arrival and not call["stops"]
        ):
            yield "dwell", call

    def _least_dwell(self, call):
        planned = self.planned(call)
        usual = planned["departure"] - planned["arrival"]
        least = [usual]
        for node, start, end, _, _, dwell, *_ in self.incident.get("STATION_EXTENDED_DWELL", ()):
            least += (
                [dwell]
                if node == call["station"] and start < call["departure"] < end + usual
                else []
            )
        for course, node, dwell, *_ in self.incident.get("TRAIN_EXTENDED_DWELL", ()):
            least += [dwell] if (course, node) == (call["trip"], call["station"]) else []
        return max(least) if call["stops"] else 0

    def _run(self, one, other):
        link, taken = (one["station"], other["station"]), other["arrival"] - one["departure"]
        least = table = self.runs[*link, one["stops"], other["stops"]]
        if self._as_planned(one, other):
            least = min(least, self.planned(other)["arrival"] - self.planned(one)["departure"])
        for *nodes, start, end, _, _, run in (
            r[:7] for r in self.incident.get("EXTENDED_RUN_TIME", ())
        ):
            if tuple(nodes) == link and start < other["arrival"] < end + table:
                least = max(least, run)
        if taken < least and not self.is_past(other, "arrival"):
            yield "run", other

    def _change_end(self, one, other):
        came, goes = self.header[one["trip"]][1], self.header[other["trip"]][1]
        least = 30 if came == goes else 420
        whole = self.planned(one)["departure"] is None and other["seq"] == 1
        if (one["trip"], other["trip"]) in self.links and whole:
            least = min(least, self.planned(other)["departure"] - self.planned(one)["arrival"])
        there = (one["station"], one["track"]) == (other["station"], other["track"])
        may_turn = came == goes or (one["station"], came) in self.turns
        in_time = other["departure"] - one["arrival"] >= least
        if not (there and may_turn and in_time) and not self.is_past(other, "departure"):
            yield "change-end", other

    def _tracks(self, units):
        depots = {self.plan[duty[-1]][-1]["station"] for duty in self.duties.values() if duty}
        stays = defaultdict(list)
        for unit, calls in units.items():
            for index, first in enumerate(calls):
                if first["arrival"] is None and index:
                    continue
                last = first if first["departure"] or index + 1 == len(calls) else calls[index + 1]
                start = first["arrival"] or first["departure"]
                end = last["departure"] or (start if first["station"] in depots else FOREVER)
                stays[first["station"], first["track"]].append((start, end, unit, first, last))
        for each in stays.values():
            each.sort(key=lambda stay: stay[:2])
            for index, (start, _, unit, call, _) in enumerate(each):
                if self.is_past(call, "arrival" if call["arrival"] else "departure"):
                    continue
                for _, end, other, _, last in each[max(index - 3, 0) : index]:
                    if other != unit and start - end < self._track_gap(last, call):
                        yield "track", call

    def _track_gap(self, before, call):
        one, other = self.planned(before), self.planned(call)
        if not one["track"] == other["track"] == call["track"]:
            return 30
        begins = other["arrival"] or other["departure"]
        in_order = (one["arrival"] or one["departure"]) <= begins
        return min(30, begins - (one["departure"] or one["arrival"])) if in_order else 30

    def _links(self, units):
        runs = defaultdict(list)
        for calls in units.values():
            for one, other in pairwise(calls):
                if one["departure"]:
                    runs[one["station"], other["station"]].append((one, other))
        for link, each in list(runs.items()):
            each.sort(key=lambda run: (run[0]["departure"], run[1]["arrival"]))
            for index, behind in enumerate(each):
                for front in each[max(index - 6, 0) : index]:
                    yield from self._following(link, front, behind)
                for one, other in runs[link[::-1]] if link in self.single else ():
                    inside = one["departure"] <= behind[0]["departure"] < other["arrival"] + 30
                    if inside and not self.is_past(behind[0], "departure"):
                        yield "single track", behind[0]

    def _following(self, link, front, behind):
        least = self.headways[*link, *(call["stops"] for call in (*front, *behind))]
        gap = self.planned(behind[0])["departure"] - self.planned(front[0])["departure"]
        if gap >= 0 and self._as_planned(*front, *behind):
            least = min(least, gap)
        if behind[0]["departure"] - front[0]["departure"] < least and not self.is_past(
            behind[0], "departure"
        ):
            yield "headway", behind[0]
        planned = (
            gap >= 0 and self.planned(behind[1])["arrival"] < self.planned(front[1])["arrival"]
        )
        if behind[1]["arrival"] < front[1]["arrival"] and not (
            planned or self.is_past(behind[1], "arrival")
        ):
            yield "overtaking", behind[0]

    def _as_planned(self, *calls):
        return all(call["stops"] == self.planned(call)["stops"] for call in calls)

    @staticmethod
    def _by_course(units):
        courses = defaultdict(list)
        for call in (call for calls in units.values() for call in calls):
            courses[call["trip"]].append(call)
        return courses

    def penalty(self, option):
        courses, total = self._by_course(self.units(option)), 0.0
        passenger = [course for course, row in self.header.items() if row[2] == "OO"]
        for course in set(passenger) - self.finished:
            served = {call["seq"] for call in courses[course] if call["stops"]}
            missed = [c for c in self.plan[course] if c["stops"] and c["seq"] not in served]
            values = sorted(filter(None, map(self._value, missed)))
            total += sum(v * f for v, f in zip(values, [35, 15, *[1] * len(values)], strict=False))
            for last in courses[course][-1:]:
                late = last["arrival"] - self.planned(last)["arrival"]
                total += 125 * late / 60 if late >= 180 else 0
        for node, direction in (("PADTLL", "WB"), ("WCHAPXR", "EB")):
            calls = (
                c
                for course in passenger
                if self.header[course][1] == direction
                for c in courses[course]
            )
            times = sorted(
                c["arrival"] for c in calls if c["station"] == node and c["stops"] and c["arrival"]
            )
            for one, other in pairwise(times):
                over = other - one - max(self._threshold(one), self._threshold(other))
                total += 150 * over / 60 if over > 0 and other > self.now else 0
        return total

    def _value(self, call):
        time, key = (
            (call["arrival"] or call["departure"]) % 86400,
            [call["station"], self.header[call["trip"]][1]],
        )
        rows = self.base["BASE_STATION_VALUE"]
        return next((row[5] for row in rows if row[:2] == key and row[3] <= time < row[4]), None)

    def _threshold(self, time):
        return next(
            row[4]
            for row in self.base["PADTLL_WCHAPXR_TARGET_FREQUENCY"]
            if row[0] <= time < row[1]
        )


def _key(cells):
    return tuple(cell == "STOP" if cell in ("STOP", "PASS") else cell for cell in cells)
