"""Files that are written whole or not at all, and standard input and output as files."""

from __future__ import annotations

import errno
import html
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import GaussError

PathLike = str | os.PathLike[str]
_DEEPEST_VRT = 3


def is_stream(path: PathLike) -> bool:
    """Whether the path is ``-``, which stands for standard input or output."""
    return os.fspath(path) == "-"


def label_of(path: PathLike) -> str:
    """What messages call an input file."""
    return "standard input" if is_stream(path) else os.fspath(path)


@contextmanager
def readable_file(path: PathLike) -> Iterator[Path]:
    """A file that can be read more than once. Standard input and pipes are copied to one."""
    file = Path(path)
    if not is_stream(path):
        if not file.exists():
            raise GaussError(f"There is no file {file}.")
        if file.is_file() or file.is_dir():
            yield file
            return
    with tempfile.TemporaryDirectory(prefix="gauss-crs-") as folder:
        copy = Path(folder, "input" + file.suffix)
        with copy.open("wb") as target:
            if is_stream(path) and not hasattr(sys.stdin, "buffer"):
                target.writelines(line.encode() for line in sys.stdin)
            elif is_stream(path):
                shutil.copyfileobj(sys.stdin.buffer, target)
            else:
                with file.open("rb") as pipe:
                    shutil.copyfileobj(pipe, target)
        yield copy


def check_output(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Refuse a place where no file can be written, or where an input lies."""
    if is_stream(path):
        return
    file = Path(path)
    for source in inputs:
        if source and not is_stream(source) and _belongs_to(file, Path(source)):
            raise GaussError(f"{file} is an input, and would be overwritten. Choose another name.")
    if file.is_dir():
        raise GaussError(f"{file} is a folder. Give the name of a file.")
    if not file.parent.is_dir():
        raise GaussError(f"Cannot write {file}: there is no folder {file.parent}.")
    if file.exists() and not os.access(file, os.W_OK):
        raise GaussError(f"Cannot write {file}: it is read-only.")


def _belongs_to(file: Path, source: Path, depth: int = 0) -> bool:
    """Whether a file is the input, lies in its folder, or is one that it refers to as a .vrt."""
    if same_file(file, source) or (file.exists() and source.resolve() in file.resolve().parents):
        return True
    if source.suffix.lower() != ".vrt" or not source.is_file() or depth > _DEEPEST_VRT:
        return False
    found = re.findall(rb"<SrcDataSource[^>]*>([^<]+)", source.read_bytes(), re.IGNORECASE)
    names = [html.unescape(os.fsdecode(name)).strip() for name in found]
    # A name may count from the .vrt or from the working folder, and may name its driver.
    places = {
        folder / name.removeprefix("CSV:") for name in names for folder in (source.parent, Path())
    }
    return any(_belongs_to(file, place, depth + 1) for place in places)


def same_file(one: PathLike, other: PathLike) -> bool:
    """Whether two paths lead to one file, which need not exist yet."""
    if os.path.exists(one) and os.path.exists(other):
        return os.path.samefile(one, other)
    return os.path.realpath(one) == os.path.realpath(other)


@contextmanager
def whole_file(path: PathLike, *, inputs: Iterable[PathLike | None] = ()) -> Iterator[Path]:
    """Give a scratch path to write to, and move the file to ``path`` if all goes well.

    After an error, Ctrl-C or a full disk, whatever was at ``path`` is still there. The scratch
    file has the same name, in a folder of its own, and files made beside it move along. With
    ``-``, the finished file goes to standard output. None of ``inputs`` is ever overwritten.

    To write several files all or none, nest the blocks, or use ``contextlib.ExitStack``.
    """
    inputs = list(inputs)
    check_output(path, inputs)
    # A device or a pipe is written to, never replaced.
    copied = is_stream(path) or (os.path.exists(path) and not os.path.isfile(path))
    target = Path("output.csv" if is_stream(path) else path)
    try:
        with tempfile.TemporaryDirectory(
            prefix=".gauss-crs-", dir=None if copied else target.resolve().parent
        ) as folder:
            scratch = Path(folder, target.name)
            yield scratch
            if copied:
                _copy_out(scratch, path)
                return
            # The file itself comes last, so that it never stands without its companions.
            made = sorted(Path(folder).iterdir(), key=lambda file: file == scratch)
            for file in made:
                check_output(target.with_name(file.name), inputs)
                with file.open("rb+") as written:
                    os.fsync(written.fileno())
            for file in made:
                final = target.with_name(file.name).resolve()
                if final.exists():
                    shutil.copymode(final, file)
                os.replace(file, final)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EFBIG) or ".gauss-crs-" in str(error.filename):
            cause = os.strerror(error.errno) if error.errno else error
            raise GaussError(f"Cannot write {path}: {cause}. It was left as it was.") from None
        raise


def _copy_out(scratch: Path, path: PathLike) -> None:
    with scratch.open("rb") as finished:
        if is_stream(path) and not hasattr(sys.stdout, "buffer"):  # As in a notebook.
            sys.stdout.writelines(line.decode() for line in finished)
        elif is_stream(path):
            sys.stdout.flush()
            shutil.copyfileobj(finished, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        else:
            with open(path, "wb") as device:
                shutil.copyfileobj(finished, device)
