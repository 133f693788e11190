from carbon_tdb.tdb.scanner import split_commands as split_commands  # TRANSITIONAL
