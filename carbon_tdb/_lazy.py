"""Public names that are imported on first use, which keeps start-up quick."""

import importlib
import sys
from collections.abc import Callable, Mapping
from typing import Any


def lazy_exports(
    package: str, module_by_name: Mapping[str, str]
) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """Return the ``__all__``, ``__getattr__`` and ``__dir__`` of a package.

    Modules are named from within the package. A name that equals its module's is
    the subpackage itself.
    """

    def __getattr__(name: str) -> Any:
        if name not in module_by_name:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = importlib.import_module(f".{module_by_name[name]}", package)
        value = module if module_by_name[name] == name else getattr(module, name)
        setattr(sys.modules[package], name, value)  # so that later uses cost nothing
        return value

    return list(module_by_name), __getattr__, lambda: list(module_by_name)
