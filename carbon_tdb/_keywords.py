"""The released spellings of keywords that have since been renamed."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def renamed(
    **new_names: str,
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Let a function take old keywords too, as in ``@renamed(temperatures="T")``."""

    def decorate(function: Callable[..., Returned]) -> Callable[..., Returned]:
        @functools.wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Returned:
            for old in new_names.keys() & keywords.keys():
                if (new := new_names[old]) in keywords:
                    raise TypeError(f"give {new!r} or its old name {old!r}, not both")
                keywords[new] = keywords.pop(old)
            return function(*arguments, **keywords)

        vars(call)["new_names"] = new_names
        return call

    return decorate
