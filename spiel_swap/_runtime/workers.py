"""Where jobs run: here, in local processes, or on a Dask cluster."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from spiel_swap._util import checks
from spiel_swap.errors import FileError, InputError


@dataclasses.dataclass(frozen=True)
class Workers:
    """``count`` workers behind a joblib backend; without one, this process."""

    count: int = 1
    backend: Callable[[], Any] | None = None

    def starmap(
        self, function: Callable[..., Any], jobs: Iterable[tuple], ordered: bool = True
    ) -> Iterator[Any]:
        """Yields ``function(*job)`` for each job; as they finish, if not ``ordered``."""
        if self.backend is None:
            return (function(*job) for job in jobs)
        import joblib

        order = "generator" if ordered else "generator_unordered"
        parallel = joblib.Parallel(self.count, self.backend(), order, batch_size=1)
        return parallel(joblib.delayed(function)(*job) for job in jobs)


@contextlib.contextmanager
def open_workers(n_jobs: int = 1, scheduler: str | None = None) -> Iterator[Workers]:
    """``n_jobs`` local processes (-1: one a core), or the cluster at ``scheduler``."""
    if n_jobs != -1:
        checks.whole("n_jobs (or -1 for every core)", n_jobs)
    if scheduler is None:
        if n_jobs == 1:
            yield Workers()
        else:
            import joblib

            yield Workers(joblib.effective_n_jobs(n_jobs), lambda: "loky")
        return
    distributed = checks.extra("distributed", "dask")
    try:
        client = distributed.Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise FileError(
            f"No Dask scheduler answers at {scheduler!r} ({error}). Start one with "
            "`dask scheduler`, and pass the address that it prints."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=30)
        except TimeoutError:
            raise InputError(
                f"The cluster at {scheduler!r} has no workers. Run `dask worker {scheduler}`."
            ) from None
        yield _cluster(client)


def _cluster(client: Any) -> Workers:
    from joblib._dask import DaskDistributedBackend

    count = sum(client.nthreads().values())

    class Backend(DaskDistributedBackend):
        def effective_n_jobs(self, n_jobs: int) -> int:
            return max(count, 2)  # Told of only one worker, joblib would run the jobs here.

    return Workers(count, lambda: Backend(client=client))
