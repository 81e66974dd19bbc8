"""A folder of finished chunks, from which an interrupted run goes on."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from steradian._core.atomic import PARTIAL_PREFIX, PathLike, atomic_path
from steradian._core.errors import InputError
from steradian._core.npz import read_npz, write_npz

VERSION = 1
_MANIFEST = "checkpoint.json"
_VERSION_KEY = "steradian_checkpoint"
_OWNER = "owner"
# An entry of an identity that only chunks hold. Those of another edition are computed again.
EDITION = "edition"

Arrays = Mapping[str, NDArray]


def read_manifest(folder: PathLike) -> dict[str, object] | None:
    """What a folder's chunks are for, or None if that cannot be read."""
    try:
        manifest = json.loads(Path(folder, _MANIFEST).read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    is_ours = isinstance(manifest, dict) and isinstance(manifest.get(_VERSION_KEY), int)
    return manifest if is_ours else None


class Checkpoint:
    """`identity` says what is being computed. A folder that holds anything else is refused.

    A run of several stages keeps the chunks of each under the name of its `stage`.
    """

    def __init__(self, folder: PathLike, identity: Mapping[str, object], stage: str = "") -> None:
        self._folder = Path(folder)
        self._stage = stage
        identity = dict(identity)
        self._edition = identity.pop(EDITION, "")
        self._identity = json.dumps(identity, sort_keys=True)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            names = [path.name for path in self._folder.iterdir()]
        except OSError as error:
            raise InputError(f"{folder}: cannot hold a checkpoint: {error.strerror}") from None
        manifest = read_manifest(self._folder)
        if manifest is not None:
            self._check(manifest, identity)
        else:
            self._check_without_manifest(names)
            with atomic_path(self._folder / _MANIFEST) as path:
                path.write_text(json.dumps({_VERSION_KEY: VERSION, **identity}, indent=1))
        for name in names:
            if name.startswith(PARTIAL_PREFIX):  # left by a run that was killed while writing
                with suppress(OSError):
                    (self._folder / name).unlink()

    def load(self, chunk: int) -> Arrays | None:
        """A chunk's arrays, or None if it is missing or damaged."""
        try:
            arrays = read_npz(self._path(chunk))
        except InputError:
            return None
        return arrays if str(arrays.pop(_OWNER, "")) == self._owner(chunk) else None

    def save(self, chunk: int, arrays: Arrays) -> None:
        write_npz(self._path(chunk), {_OWNER: np.array(self._owner(chunk)), **arrays})

    def _path(self, chunk: int) -> Path:
        return self._folder / f"chunk-{self._stage}{chunk:06}.npz"

    def _owner(self, chunk: int) -> str:
        return f"{self._identity} {self._stage}{chunk}{self._edition}"

    def _check(self, manifest: dict, identity: Mapping[str, object]) -> None:
        if manifest[_VERSION_KEY] > VERSION:
            raise InputError(
                f"{self._folder}: the checkpoint's format is version {manifest[_VERSION_KEY]}, "
                f"and this release reads up to version {VERSION}: upgrade steradian"
            )
        for name in {**identity, **manifest}:
            stored, value = manifest.get(name), identity.get(name)
            if name != _VERSION_KEY and stored != value:
                detail = f" ({stored}, not {value})" if isinstance(value, float) else ""
                raise self._refusal(f"is from a run with a different {name}{detail}")

    def _check_without_manifest(self, names: list[str]) -> None:
        """The folder must be new, or its chunks must show that only the manifest is damaged."""
        for name in names:
            if name.startswith("chunk-"):
                with suppress(InputError):
                    owner = str(read_npz(self._folder / name).get(_OWNER, ""))
                    if owner.startswith(self._identity):
                        return
        if any(name.startswith("chunk-") or name == _MANIFEST for name in names):
            raise self._refusal(f"has no readable {_MANIFEST}, and no chunk of this run")

    def _refusal(self, cause: str) -> InputError:
        return InputError(
            f"{self._folder}: the checkpoint {cause}; delete it, or name another folder"
        )
