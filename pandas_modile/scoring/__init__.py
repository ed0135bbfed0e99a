"""The statistics of a backtest: its tests and its losses.

Everything here is written for a lower tail. An upper tail is mirrored before it arrives.
"""
