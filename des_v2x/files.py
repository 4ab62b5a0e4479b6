"""Writing results so that a failure loses nothing that was stored before."""

import json
import math
import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from des_v2x.errors import InputError
from des_v2x.escaping import for_spreadsheet

if TYPE_CHECKING:
    import pandas as pd


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, with the same suffix, which takes the place of `path` once it is whole."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file to write.")
    draft = path.with_name(f".{path.stem}.{os.getpid()}.draft{path.suffix}")
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """A full disk, or a place that is closed to us, is the user's to mend."""
    try:
        yield
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(f"Can't write {path}: {reason}. Mend that, or choose another place with --out.") from None


def make_folder(path: Path) -> None:
    """Before long work, so that a place that can't be written is refused at once."""
    with writing_to(path):
        path.mkdir(parents=True, exist_ok=True)


def is_free(folder: Path) -> bool:
    """Whether there is nothing, or a folder with only hidden files such as our lock."""
    return not folder.exists() or (folder.is_dir() and all(entry.name[0] == "." for entry in folder.iterdir()))


def lock(folder: Path, holder: str) -> AbstractContextManager[object]:
    """Make the folder and lock it until the result is left. The system releases it even if the process is killed."""
    import filelock

    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            return filelock.FileLock(folder / ".lock").acquire(blocking=False)
        except filelock.Timeout:
            raise InputError(
                f"Another {holder} is running in {folder}. Wait for it, or choose another --out."
            ) from None


@contextmanager
def new_folder(wish: Path) -> Iterator[Path]:
    """The first of `numbered(wish)` that we can create, so that no other process has it. If unused, it is removed."""
    with writing_to(wish):
        wish.parent.mkdir(parents=True, exist_ok=True)
        for folder in numbered(wish):
            with suppress(FileExistsError):
                folder.mkdir()
                break
    try:
        yield folder
    finally:
        with suppress(OSError):
            folder.rmdir()


def numbered(path: Path) -> Iterator[Path]:
    """`path`, then `path-2`, `path-3` and so on."""
    yield path
    for number in count(2):
        yield path.with_name(f"{path.name}-{number}")


def to_json(document: Any) -> str:
    """Strict JSON, in which a number that is not finite is null."""
    return json.dumps(_finite(document), indent=2, allow_nan=False)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(inner) for inner in value]
    if hasattr(value, "tolist"):
        return _finite(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_csv(pieces: Iterable["pd.DataFrame"], file: TextIO) -> None:
    """The pieces of one table as CSV in which no text is a formula. Open the file with `newline=""`."""
    for number, piece in enumerate(pieces):
        safe = piece.copy(deep=False)
        for name in piece.columns:
            if piece[name].dtype.kind == "O":
                texts = [text for text in piece[name].dropna().unique() if isinstance(text, str)]
                changed = {text: escaped for text in texts if (escaped := for_spreadsheet(text)) != text}
                if changed:
                    safe[name] = piece[name].astype(object).replace(changed)
        safe.to_csv(file, index=False, header=number == 0, lineterminator="\r\n")


def save_csv(pieces: Iterable["pd.DataFrame"], path: Path) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        write_csv(pieces, file)
