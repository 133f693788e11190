"""One task for many items, on a dask cluster or in this process."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from carbon_tdb.errors import CarbonTdbError

if TYPE_CHECKING:
    from distributed import Client

#: Every function's `progress`: called with the steps done, and their total.
Progress = Callable[[int, int], None]


def no_progress(done: int, total: int) -> None:
    """Stand in for a `progress` that was not given."""


class Workers:
    """Calls ``task(subject, item)`` for many items, on a client or in this process.

    The subject goes to each worker once, and keeps there what it compiles.
    """

    def __init__(self, subject: object, client: "Client | None") -> None:
        self._subject, self._client = subject, client
        if client is not None:
            (self._subject,) = client.scatter([subject], broadcast=True, hash=False)

    def map(
        self,
        task: Callable[[Any, Any], Any],
        items: Iterable[Any],
        progress: Progress = no_progress,
    ) -> list[Any]:
        """Return the results, in the order of the items."""
        items = list(items)
        if self._client is None:
            results = []
            for item in items:
                results.append(task(self._subject, item))
                progress(len(results), len(items))
            return results

        from distributed import KilledWorker, as_completed
        from distributed.client import FutureCancelledError

        futures = [
            self._client.submit(task, self._subject, item, pure=False) for item in items
        ]
        try:
            for done, _ in enumerate(as_completed(futures, loop=self._client.loop), 1):
                progress(done, len(items))
            return self._client.gather(futures)
        except (KilledWorker, FutureCancelledError) as error:
            raise CarbonTdbError(
                "the cluster lost its workers or its scheduler. Run the same again."
            ) from error
