"""The strategy `amend`: keeps the timetable, and changes as little of it as pays.

Decisions say what differs from the timetable. Running them gives every time, as early as the
rules allow. A search changes one decision at a time, where the cost arises. Calls are known by
their numbers in the Ledger, and a move by the number of the call that it leaves.
"""
