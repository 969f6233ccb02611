"""Writing a file so that a failure leaves the old one whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from icestrip.spec.errors import RequestError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `path` if the block succeeds."""
    if path.exists() and not path.is_file():
        raise RequestError(f"cannot write {path}: it is not a plain file. Choose another name")
    target = path.resolve()  # through a link, not over it
    scratch = target.with_name(f".{target.stem}.{os.getpid()}{path.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
    except OSError as error:
        raise RequestError(f"cannot write {path}: {error.strerror}. Choose another place") from None
    try:
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)
