"""Chunks on a Dask cluster. Dask is an extra, so only the functions here import it."""

import warnings
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

from steradian._core.chunks import new_stop_flag
from steradian._core.errors import InputError

Result = TypeVar("Result")

_CONNECT_SECONDS = 10
_MOST_SUBMITTED = 2048


def _distributed() -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("a cluster needs Dask: install steradian with the extra [dask]") from None
    return distributed


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """A client of the scheduler at `address`, or None if there is none to be."""
    if address is None:
        yield None
        return
    client_class = _distributed().Client
    try:
        client = client_class(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client


class _Sealed:
    """Keeps Dask from looking inside a value, which it would take apart if it were a tuple."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _identity(sealed: _Sealed) -> _Sealed:
    return sealed


def _run(work: _Sealed, shared: _Sealed, item: _Sealed) -> _Sealed:
    return _Sealed(work.value(shared.value, item.value, new_stop_flag()))


def on_cluster(
    client: Any, work: Callable[..., Result], shared: object, items: Mapping[int, object]
) -> Generator[tuple[int, Result], None, None]:
    """Each item's number and `work(shared, item, stop_flag)`, as they are finished."""
    distributed = _distributed()
    if not isinstance(client, distributed.Client):
        raise InputError(f"client must be a dask.distributed.Client, not {client!r}")
    # Scattered data dies with the workers that hold it. A task's result can be made again, and
    # each worker still fetches it only once.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        held = client.submit(_identity, _Sealed(shared), pure=False)
    waiting, numbers = iter(items.items()), {}
    finished = distributed.as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for number, item in islice(waiting, count):
            future = client.submit(_run, _Sealed(work), held, _Sealed(item), pure=False)
            numbers[future] = number
            finished.add(future)

    try:
        submit(_MOST_SUBMITTED)
        for future in finished:
            yield numbers.pop(future), future.result().value
            submit(1)
    except (distributed.KilledWorker, CancelledError, OSError) as error:
        raise InputError(f"the cluster could not finish the run: {error}") from error
    finally:
        if client.status == "running":
            client.cancel([held, *numbers])
