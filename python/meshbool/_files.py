"""Replaces files whole or not at all."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterable

from ._arguments import Path
from ._errors import WriteError


def extension(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def write_files(files: Iterable[tuple[Path, bytes]]) -> None:
    """Writes each file beside its place, and renames them in order once all are written."""
    staged: list[tuple[str, str]] = []
    path: Path = ""
    try:
        for path, content in files:
            # A device or a pipe cannot be replaced.
            if os.path.exists(path) and not os.path.isfile(path):
                with open(path, "wb") as stream:
                    stream.write(content)
                continue
            target = os.path.realpath(path)
            temporary = os.path.join(os.path.dirname(target), f".meshbool-{secrets.token_hex(6)}")
            with open(temporary, "xb") as file:
                staged.append((temporary, target))
                file.write(content)
            if os.path.exists(target):
                # A rename ignores the old file's write protection, so test that by opening the file.
                open(target, "ab").close()
                shutil.copymode(target, temporary)
        for temporary, path in staged:
            os.replace(temporary, path)
    except OSError as error:
        raise WriteError(f"cannot write {path}: {error.strerror}") from error
    finally:
        for temporary, _ in staged:
            with contextlib.suppress(FileNotFoundError):
                os.remove(temporary)
