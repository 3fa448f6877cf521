"""Write output files whole or not at all."""

import os
import secrets
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from windkit._text import spreadsheet_text

if TYPE_CHECKING:
    import pandas as pd


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise before any work is done if ``path`` cannot be written, or is one of the inputs."""
    if path.is_dir():
        raise ValueError(f"The output {path} is a folder. Give a file name.")
    if not path.parent.is_dir():
        raise ValueError(f"Cannot write {path}: the folder {path.parent} does not exist. Create it first.")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ValueError(f"Cannot write {path}: permission denied. Choose another place.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise ValueError(f"The output {path} is an input file. Choose another name.")


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 to a file beside ``path``, and rename that once it is complete."""
    if path.exists() and not path.is_file():  # a pipe or a device, which a rename would replace
        path.write_text(text, encoding="utf-8")
        return
    path = path.resolve()
    draft = path.with_name(f".windkit-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("x", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def to_csv(table: "pd.DataFrame") -> str:
    """Return a table's columns, without its index, as CSV that a spreadsheet can open safely."""
    safe = table.rename(columns=spreadsheet_text)
    for column, dtype in safe.dtypes.items():
        if dtype.kind == "O":
            safe[column] = safe[column].map(spreadsheet_text)
    return safe.to_csv(index=False, lineterminator="\n")
