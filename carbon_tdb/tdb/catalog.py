"""What the shipped databases hold."""

from dataclasses import dataclass
from pathlib import Path

from carbon_tdb.tdb.loading import read_tdb
from carbon_tdb.tdb.locations import database_path, shipped_paths
from carbon_tdb.tdb.model_choice import marked_models
from carbon_tdb.tdb.names import real_names

__all__ = ["ShippedDatabase", "database_path", "shipped_databases"]


@dataclass(frozen=True)
class ShippedDatabase:
    """One shipped database; its description is the first line of its file."""

    name: str
    path: Path
    components: list[str]
    needs_custom_model: bool
    description: str


def shipped_databases() -> list[ShippedDatabase]:
    """Describe every shipped database, in order of name."""
    found = []
    for name, path in shipped_paths().items():
        db = read_tdb(path)
        title = path.read_text(encoding="ascii").partition("\n")[0].lstrip("$ ")
        components = list(real_names(db).values())
        found.append(
            ShippedDatabase(name, path, components, bool(marked_models(db)), title)
        )
    return found
