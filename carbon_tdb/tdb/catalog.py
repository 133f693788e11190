"""What the shipped databases hold."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from carbon_tdb.results import Record, ResultList, dataset_of
from carbon_tdb.tdb.loading import read_tdb
from carbon_tdb.tdb.locations import shipped_paths
from carbon_tdb.tdb.model_choice import marked_models
from carbon_tdb.tdb.names import real_names

if TYPE_CHECKING:
    from xarray import Dataset


@dataclass(frozen=True)
class ShippedDatabase:
    """One shipped database; its description is the first line of its file."""

    name: str
    path: Path
    components: list[str]
    needs_custom_model: bool
    description: str


class Catalog(ResultList[ShippedDatabase]):
    """The shipped databases, in order of name."""

    def _record(self) -> Record:
        return {"databases": list(map(vars, self))}

    def to_dataset(self) -> "Dataset":
        """Return the fields of each database, along the dimension ``database``."""
        return dataset_of(database=self._record()["databases"])


def shipped_databases() -> Catalog:
    """List the databases that come with the package, as ``carbon-tdb list`` does.

    Returns
    -------
    list of ShippedDatabase
        In order of name. Each has a ``name``, a ``path``, its ``components``,
        ``needs_custom_model`` and a ``description``.
    """
    found = Catalog()
    for name, path in shipped_paths().items():
        db = read_tdb(path)
        title = path.read_text(encoding="ascii").partition("\n")[0].lstrip("$ ")
        components = list(real_names(db).values())
        found.append(
            ShippedDatabase(name, path, components, bool(marked_models(db)), title)
        )
    return found
