"""Numba's cache of compiled kernels, made so that no fault of it can fail a price or change one."""

import pickle
import zlib
from contextlib import suppress
from typing import Any

from numba.core import caching, serialize
from numba.core.runtime import rtsys


class _Checked(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """Machine code with a damaged byte would still load, so it is kept with a checksum."""

    def reduce(self, compiled: Any) -> tuple[int, bytes]:
        data = serialize.dumps(super().reduce(compiled))
        return zlib.crc32(data), data

    def rebuild(self, context: Any, payload: tuple[int, bytes]) -> Any:
        checksum, data = payload
        if zlib.crc32(data) != checksum:
            raise ValueError("the cached kernel is damaged")
        return super().rebuild(context, pickle.loads(data))


class ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    """What cannot be loaded is compiled again, and what cannot be saved is compiled again by the next process."""

    _impl_class = _Checked

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba's own would first import all that it could compile, which is a third of a short process's time.
            rtsys.initialize(context)
            compiled = self._load_overload(signature, context)
        except Exception:  # a damaged pickle fails in many ways
            with suppress(Exception):
                self.flush()  # or a damaged index would stop the new code from being saved
            return None
        # If the index was saved and the code then was not, it may point to that for other types.
        return compiled if compiled and tuple(compiled.signature.args) == tuple(signature) else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)
