"""Where jobs run: here, in local processes, or on a Dask cluster."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from spiel_swap import _checks
from spiel_swap.errors import FileError, InputError


@dataclasses.dataclass(frozen=True)
class Workers:
    """``count`` workers behind joblib; one worker without a backend is this process."""

    count: int = 1
    backend: str | None = None

    def starmap(
        self, function: Callable[..., Any], jobs: Iterable[tuple], ordered: bool = True
    ) -> Iterator[Any]:
        """Yields ``function(*job)`` for each job; as they finish, if not ``ordered``."""
        if self.backend is None:
            return (function(*job) for job in jobs)
        import joblib

        # joblib would run a single worker's jobs in this process, whatever the backend.
        parallel = joblib.Parallel(
            n_jobs=max(self.count, 2),
            backend=self.backend,
            batch_size=1,
            return_as="generator" if ordered else "generator_unordered",
        )
        return parallel(joblib.delayed(function)(*job) for job in jobs)


@contextlib.contextmanager
def workers(n_jobs: int = 1, scheduler: str | None = None) -> Iterator[Workers]:
    """``n_jobs`` local processes (-1: one a core), or the cluster at ``scheduler``."""
    if n_jobs != -1:
        _checks.whole("n_jobs (or -1 for every core)", n_jobs)
    if scheduler is None:
        if n_jobs == 1:
            yield Workers()
        else:
            import joblib

            yield Workers(joblib.effective_n_jobs(n_jobs), "loky")
        return
    distributed = _checks.extra("distributed", "dask")
    try:
        client = distributed.Client(scheduler, timeout=5)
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
        yield Workers(sum(client.nthreads().values()), "dask")
