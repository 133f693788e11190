"""The released path of `carbon_tdb.baking.read_feed`."""

from carbon_tdb._lazy import lazy_exports

_, __getattr__, __dir__ = lazy_exports(
    "carbon_tdb.readers", {"read_baking_feed": ".baking.feeds"}
)
