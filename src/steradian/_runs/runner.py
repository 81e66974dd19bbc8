"""Where a run's chunks are computed, and whether they are kept."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from steradian._core.arrays import Ints
from steradian._core.atomic import PathLike
from steradian._core.chunks import in_threads, new_stop_flag, progress_bar, thread_count
from steradian._core.spelling import option
from steradian._core.unused import warn_of_no_effect
from steradian._runs.checkpoint import Arrays, Checkpoint, read_manifest
from steradian._runs.cluster import on_cluster

Compute = Callable[[Any, Any, Ints], Arrays]  # of what all chunks share, one chunk, and a stop flag


def _warn_of_threads() -> None:
    warn_of_no_effect([option("threads")], "on a cluster, whose workers have their own")


@dataclass(frozen=True)
class Runner:
    threads: int | None = None
    progress: bool = False
    checkpoint: PathLike | None = None
    client: Any = None
    identity: Mapping[str, object] | None = None  # see `for_job`
    stage_name: str = ""
    stop: Ints | None = None  # see `inside_chunk`

    def __post_init__(self) -> None:
        thread_count(self.threads)

    @classmethod
    def inside_chunk(cls, stop: Ints) -> "Runner":
        """For work that is itself part of a chunk: it stays on that thread, and heeds its flag."""
        return cls(threads=1, stop=stop)

    @property
    def is_stopped(self) -> bool:
        return self.stop is not None and bool(self.stop[0])

    def for_job(self, identity: Callable[[], Mapping[str, object]]) -> "Runner":
        """For a job of several runs, which share a checkpoint. Each is then a `stage`."""
        threads = self.threads
        if self.client is not None and threads is not None:  # said once, and not at every stage
            _warn_of_threads()
            threads = None
        named = None if self.checkpoint is None else identity()
        return replace(self, threads=threads, identity=named)

    def stage(self, name: str) -> "Runner":
        return replace(self, stage_name=f"{self.stage_name}{name}-")

    def beside(self, earlier: Callable[[], Mapping[str, object]], subfolder: str) -> "Runner":
        """If the checkpoint's manifest has the `earlier` entries, keep to a folder within it.

        Earlier releases did some jobs by another method. Their checkpoints are left whole.
        """
        manifest = None if self.checkpoint is None else read_manifest(self.checkpoint)
        if manifest is None or not earlier().items() <= manifest.items():
            return self
        return replace(self, checkpoint=Path(str(self.checkpoint), subfolder))

    def run(
        self,
        compute: Compute,
        shared: object,
        chunks: Sequence[Any],
        identity: Callable[[], Mapping[str, object]] = dict,
    ) -> Iterator[Arrays]:
        """The result of each chunk, in order. `identity` names the run for a checkpoint."""
        if self.stop is not None:
            yield from (compute(shared, chunk, self.stop) for chunk in chunks)
            return
        store = None
        if self.checkpoint is not None:
            store = Checkpoint(self.checkpoint, self.identity or identity(), self.stage_name)
        place = self._locally if self.client is None else self._remotely
        with (
            progress_bar(len(chunks), self.progress) as advance,
            closing(place(compute, shared, chunks, store)) as results,
        ):
            for result in results:
                advance(1)
                yield result

    def _locally(
        self, compute: Compute, shared: object, chunks: Sequence[Any], store: Checkpoint | None
    ) -> Generator[Arrays, None, None]:
        def load_or_compute(number: int, stop: Ints) -> Arrays:
            result = store.load(number) if store else None
            if result is None:
                result = compute(shared, chunks[number], stop)
                if store and not stop[0]:
                    store.save(number, result)
            return result

        return in_threads(load_or_compute, range(len(chunks)), self.threads)

    def _remotely(
        self, compute: Compute, shared: object, chunks: Sequence[Any], store: Checkpoint | None
    ) -> Generator[Arrays, None, None]:
        if self.threads is not None:
            _warn_of_threads()
        missing = {n: chunk for n, chunk in enumerate(chunks) if not (store and store.load(n))}
        early: dict[int, Arrays] = {}
        arrivals = on_cluster(self.client, compute, shared, missing, singly=store is not None)
        with closing(arrivals):
            for number, chunk in enumerate(chunks):
                while number in missing and number not in early:
                    arrived, result = next(arrivals)
                    early[arrived] = result
                    if store:
                        store.save(arrived, result)
                if store and number not in missing:  # it may have been damaged since it was read
                    early[number] = store.load(number) or compute(shared, chunk, new_stop_flag())
                yield early.pop(number)
