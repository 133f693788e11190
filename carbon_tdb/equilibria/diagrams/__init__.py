"""Binaries, isotherms, isopleths and liquidus projections."""
