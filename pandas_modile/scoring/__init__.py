"""The statistics of a backtest: its tests and its losses.

Everything here is written for a lower tail, and an upper tail is mirrored before it arrives. The
exception is a band of fixed width, which has two sides and needs no mirror.
"""
