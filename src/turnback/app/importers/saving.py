"""Writes imported files so that a failure leaves nothing half done and nothing lost."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from shutil import rmtree

from turnback.solver.errors import InputError


def require_vacant(folder: Path) -> None:
    with _writing(folder):
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(
                f"{folder} already exists, and may hold your edits. "
                "Give another --out, or remove it first."
            )


@contextmanager
def new_folder(folder: Path) -> Iterator[Path]:
    """A draft that becomes `folder` in one step if all goes well."""
    require_vacant(folder)
    with _writing(folder), _draft_beside(folder.resolve()) as draft:
        yield draft
        draft.rename(folder.resolve())


@contextmanager
def changed_files(folder: Path) -> Iterator[Path]:
    """A draft whose files go into `folder` once all of them have been written."""
    with _writing(folder), _draft_beside(folder) as draft:
        yield draft
        folder.mkdir(exist_ok=True)
        for path in list(draft.iterdir()):
            path.replace(folder / path.name)


@contextmanager
def _draft_beside(folder: Path) -> Iterator[Path]:
    draft = folder.with_name(f".{folder.name}-{uuid.uuid4().hex[:8]}")
    draft.mkdir(parents=True)
    try:
        yield draft
    finally:
        rmtree(draft, ignore_errors=True)


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written: {error.strerror}. Check the path, its permissions "
            "and the space on the disk."
        ) from None
