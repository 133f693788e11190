"""Whole commands on two local dask workers, beside one."""

from collections.abc import Iterator

from measure import Command, Row


def rows() -> Iterator[Row]:
    blend = ["blend", "plastic-crystals", "--target", "30C:80C:10"]
    two, one = (Command.of(*blend, "--workers", count) for count in "21")
    yield Row("`blend` at six targets, two workers", two, "one worker", one, once=True)
