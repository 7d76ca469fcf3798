"""Which train works which part of which trip, chosen for all of them at once as a least-cost flow.

The flow knows the timetable, the turning places and the sidings, but not how trains hinder each
other. So it only proposes decisions, which the kernel then runs and prices like any others.
"""
