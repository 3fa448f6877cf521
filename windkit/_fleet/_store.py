"""The results folder, from which an interrupted run resumes. docs/fleets.md gives its format."""

import io
import json
import warnings
import zipfile
import zlib
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windkit._fleet._shelf import compact, expand
from windkit._fleet._tasks import Outcome, Task
from windkit._output import write_bytes

FORMAT = 2
_RECORD = "record.json"
_PLAIN = ("target", "seconds", "notes", "warnings", "units", "steps")


class Store:
    """One file for each finished task, named by the task's fingerprint."""

    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"The results folder {folder} is a file. Choose another name.")
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder

    def load(self, key: str, task: Task) -> Outcome | None:
        """Return the stored outcome, or None if the task must run."""
        path = next((path for kind in ("npz", "json") if (path := self.folder / f"{key}.{kind}").exists()), None)
        if path is None:
            return None
        try:
            record, arrays = _read(path)
            if record["format"] <= FORMAT:
                return _outcome(record, arrays, task)
        except (ValueError, LookupError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
            warnings.warn(f"The result {path} is damaged ({error}), so it is computed again.", stacklevel=2)
            return None
        raise ValueError(f"{path} has format {record['format']}, and this release reads {FORMAT}. Upgrade windkit.")

    def save(self, key: str, outcome: Outcome) -> None:
        """Store an outcome, unless the model failed somewhere: the next run tries that again."""
        if outcome.table is None or outcome.failed:
            return
        columns, buffer = [], io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for k, (name, column) in enumerate(outcome.table.items()):
                values, codes = compact(column)
                kind, stored = _stored(values, is_site=name == "site")
                columns.append({"name": name, "type": kind} | ({"values": stored} if isinstance(stored, list) else {}))
                if not isinstance(stored, list):
                    archive.writestr(f"values{k}.npy", _npy(stored))  # forecasts hardly shrink, and that is slow
                if codes is not None:
                    archive.writestr(f"codes{k}.npy", _npy(codes), zipfile.ZIP_DEFLATED, 1)
            record = {
                "format": FORMAT,
                "model": outcome.label,
                **{name: getattr(outcome, name) for name in _PLAIN},
                "unusable": {str(site): reason for site, reason in outcome.unusable.items()},
                "columns": columns,
            }
            archive.writestr(_RECORD, json.dumps(record, allow_nan=False, default=str))
        write_bytes(self.folder / f"{key}.npz", buffer.getvalue())


def _npy(array: np.ndarray) -> bytes:
    np.save(buffer := io.BytesIO(), array, allow_pickle=False)
    return buffer.getvalue()


def _stored(values: pd.Series, is_site: bool) -> tuple[str, np.ndarray | list]:
    """Return a column's type, and its values as an array or else as a list of text."""
    if is_site:
        return "text", [None if site is None else str(site) for site in values]
    if values.dtype.kind == "M":
        return str(values.dtype), (values if values.dt.tz is None else values.dt.tz_convert(None)).to_numpy()
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "fiubm":
        return values.dtype.name, values.to_numpy()
    return str(values.dtype), [None if pd.isna(value) else str(value) for value in values]


def _read(path: Path) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    if path.suffix == ".json":  # format 1, whose values are all in the record
        return json.loads(path.read_text(encoding="utf-8")), {}
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as archive:
        record = json.loads(archive.read(_RECORD))
        names = [name for name in archive.namelist() if name.endswith(".npy") and record["format"] <= FORMAT]
        return record, {name[:-4]: np.load(io.BytesIO(archive.read(name)), allow_pickle=False) for name in names}


def _column(kind: str, values: Any, sites: Mapping[str, Hashable]) -> pd.Series:
    if kind == "text":
        return pd.Series([sites.get(site, site) for site in values])
    if kind.startswith("datetime"):
        values = pd.to_datetime(values, utc="," in kind, format="ISO8601").astype(kind)
    return pd.Series(values, dtype=kind)


def _outcome(record: dict[str, Any], arrays: Mapping[str, np.ndarray], task: Task) -> Outcome:
    sites = {str(name): name for name in task.names}  # JSON has only text for what may be numbers or tuples
    columns = {}
    for k, column in enumerate(record["columns"]):
        values = column["values"] if "values" in column else arrays[f"values{k}"]
        columns[column["name"]] = expand(_column(column["type"], values, sites), arrays.get(f"codes{k}"))
    if len({len(column) for column in columns.values()}) > 1:
        raise ValueError("its columns differ in length")
    unusable = {sites.get(site, site): reason for site, reason in record["unusable"].items()}
    return Outcome(task.label, pd.DataFrame(columns), unusable=unusable, **{name: record[name] for name in _PLAIN})
