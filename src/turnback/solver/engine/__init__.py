"""Turns a strategy into times: construct, choose, retime."""
