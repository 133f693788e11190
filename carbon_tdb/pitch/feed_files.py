from carbon_tdb.pitch.feed import read_feed  # noqa: F401  # TRANSITIONAL
