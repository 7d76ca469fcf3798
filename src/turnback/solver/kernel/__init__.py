"""The compiled kernel: decisions become times, times carry passengers, and both are priced.

Everything here works on the tables of `tables.py` and `state.py`, and allocates nothing.
"""
