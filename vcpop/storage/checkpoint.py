"""The state of an unfinished point: a NumPy .npz archive, with checksums and without pickle."""

import contextlib
import json
import logging
import zipfile
from pathlib import Path

import numpy as np

from vcpop.engine.point import Point
from vcpop.engine.saved import State
from vcpop.simd.arrays import aligned
from vcpop.system.files import atomic_write
from vcpop.system.imports import import_lock
from vcpop.version import __version__

FORMAT_VERSION = 7
log = logging.getLogger("vcpop")


class Checkpoint:
    """The file in which one point keeps its state between attempts."""

    def __init__(self, path: Path, point: Point) -> None:
        self.path, self.point = path, point
        self._warned = False

    def save(self, state: State) -> None:
        """Write the state. A failure is a warning, and no reason to give up the point."""
        about = {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "point_id": self.point.id,
            "arrays": len(state),
        }
        try:
            # Not np.savez: in NumPy 2.0 a full disk leaves its archive open, and a traceback.
            with atomic_write(self.path) as file, zipfile.ZipFile(file, "w") as archive:
                for name, array in {"about": np.array(json.dumps(about)), **state}.items():
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        np.save(member, array, allow_pickle=False)
        except OSError as error:
            if not self._warned:
                log.warning(f"{self.point.label}: no checkpoint was written: {error.strerror}")
            self._warned = True

    def load(self) -> State:
        """What was saved; nothing if there is no usable checkpoint."""
        try:
            with open(self.path, "rb") as file, np.load(file, allow_pickle=False) as archive:
                about = json.loads(str(archive["about"]))
                state = {name: _aligned(archive[name]) for name in archive.files if name != "about"}
            if about["format_version"] > FORMAT_VERSION:
                return self._unusable("was written by a newer vcpop")
            if (about["point_id"], about["arrays"]) != (self.point.id, len(state)):
                return self._unusable("is damaged")
        except FileNotFoundError:
            return {}
        except MemoryError:
            raise
        except Exception:  # zipfile and NumPy raise a dozen kinds of error on damaged bytes
            return self._unusable("is damaged")
        if about["format_version"] < FORMAT_VERSION:
            with import_lock:
                from vcpop.compat.checkpoints import upgraded

                state = upgraded(self.point, state, about["format_version"])
            if not state:
                return self._unusable(f"has results that vcpop {about['version']} got wrong")
        log.info(f"{self.point.label}: continuing from its checkpoint")
        return state

    def _unusable(self, cause: str) -> State:
        log.warning(f"the checkpoint {self.path} {cause}; {self.point.label} starts again")
        return {}

    def remove(self) -> None:
        """Delete the file, and the drafts that killed jobs left of it."""
        for path in (self.path, *self.path.parent.glob(f".{self.path.name}.*.tmp")):
            with contextlib.suppress(OSError):
                path.unlink()


def _aligned(array: np.ndarray) -> np.ndarray:
    if array.dtype != np.float32:
        return array
    copy = aligned(array.shape)
    copy[...] = array
    return copy
