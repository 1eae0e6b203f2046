"""Model files on disk, and writing any file so that a failure leaves the old one whole."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from models import limits
from models.encoding import UndecodableError, decode
from models.errors import Refusal


def _reason(error: Exception) -> str:
    code = getattr(error, "errno", None)
    return os.strerror(code) if code else str(error)


def read_model(path: Path) -> str:
    try:
        if not path.is_file():
            raise Refusal(
                "this is not an ordinary file." if path.exists() else "there is no such file. Check the name."
            )
        if path.stat().st_size > 4 * limits.MODEL_BYTES:  # UTF-32 takes four bytes for a letter
            raise Refusal('the model is larger than 1 MB. Put the data in a file, and write read "file".')
        return decode(path.read_bytes())[0]
    except UndecodableError as error:
        raise Refusal(f"this is not a model file. {error}") from None
    except (OSError, ValueError) as error:
        raise Refusal(f"it cannot be opened: {_reason(error)}.") from None


def _unwritable(path: Path, reason: str) -> Refusal:
    return Refusal(f'"{path}" cannot be written: {reason}. Nothing was changed. Choose another place.')


def _failed(path: Path, error: Exception) -> Refusal:
    """Windows lets no one replace a file that a program holds open."""
    if isinstance(error, PermissionError) and sys.platform == "win32" and os.path.isfile(path):  # noqa: PTH113
        return Refusal(
            f'"{path}" cannot be replaced, probably because it is open in another program, such as a spreadsheet. '
            "Nothing was changed. Close it there, or choose another name."
        )
    return _unwritable(path, _reason(error))


def _partial(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(6)}.partial")


def check_writable(path: Path, size: int = 0) -> None:
    """Refuse now what would fail later, as far as can be told."""
    try:
        real = Path(os.path.realpath(path))
        if not real.parent.is_dir():
            raise _unwritable(path, "its folder does not exist")
        if real.exists() and not (real.is_file() and os.access(real, os.W_OK)):
            raise _unwritable(path, "it is read-only" if real.is_file() else "it is not an ordinary file")
        if real.exists():
            real.open("rb+").close()
        if shutil.disk_usage(real.parent).free <= size:
            raise _unwritable(path, "the disk is full")
        (trial := _partial(real)).touch(exist_ok=False)
        trial.unlink()
    except (OSError, ValueError) as error:
        raise _failed(path, error) from None


@contextmanager
def replacing(*paths: Path) -> Iterator[list[Path]]:
    """Paths to write to, which take the place of the real ones only once all are complete."""
    for path in paths:
        check_writable(path)
    real = [Path(os.path.realpath(path)) for path in paths]
    partials = [_partial(path) for path in real]
    with ExitStack() as cleanup:
        for partial in partials:
            cleanup.callback(partial.unlink, missing_ok=True)
        try:
            yield partials
            for partial, path in zip(partials, real, strict=True):
                with partial.open("rb+") as file:
                    os.fsync(file.fileno())
                if path.exists():
                    shutil.copymode(path, partial)
            for partial, path in zip(partials, real, strict=True):
                partial.replace(path)
        except OSError as error:
            raise _failed(paths[0], error) from None


def write_file(path: Path, text: str) -> None:
    with replacing(path) as (partial,):
        partial.write_text(text, encoding="utf-8", errors="replace")
