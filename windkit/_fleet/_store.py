"""The results folder, from which an interrupted run resumes. docs/fleets.md gives its format."""

import json
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from windkit._fleet._tasks import Outcome, Task
from windkit._output import write_text

FORMAT = 1


class Store:
    """One JSON file for each finished task, named by the task's fingerprint."""

    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"The results folder {folder} is a file. Choose another name.")
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder

    def load(self, key: str, task: Task) -> Outcome | None:
        """Return the stored outcome, or None if the task must run."""
        path = self.folder / f"{key}.json"
        if not path.exists():
            return None
        try:
            record = json.loads(path.read_text(encoding="utf-8"))
            if record["format"] <= FORMAT:
                return _outcome(record, task)
        except (ValueError, KeyError, TypeError) as error:
            warnings.warn(f"The result {path} is damaged ({error}), so it is computed again.", stacklevel=2)
            return None
        raise ValueError(f"{path} has format {record['format']}, and this release reads {FORMAT}. Upgrade windkit.")

    def save(self, key: str, outcome: Outcome) -> None:
        """Store an outcome, unless the model failed somewhere: the next run tries that again."""
        if outcome.table is None or outcome.failed:
            return
        record = {
            "format": FORMAT,
            "model": outcome.label,
            "target": outcome.target,
            "seconds": outcome.seconds,
            "notes": outcome.notes,
            "warnings": outcome.warnings,
            "units": outcome.units,
            "steps": outcome.steps,
            "unusable": {str(site): reason for site, reason in outcome.unusable.items()},
            "columns": [_column(name, values) for name, values in outcome.table.items()],
        }
        write_text(self.folder / f"{key}.json", json.dumps(record, allow_nan=False, default=str))


def _column(name: Any, values: pd.Series) -> dict[str, Any]:
    if name == "site":
        return {"name": name, "type": "text", "values": [None if site is None else str(site) for site in values]}
    if values.dtype.kind in "fi":
        return {"name": name, "type": values.dtype.name, "values": [x if x == x else None for x in values.tolist()]}
    return {"name": name, "type": str(values.dtype), "values": values.astype(str).tolist()}


def _outcome(record: dict[str, Any], task: Task) -> Outcome:
    sites = {str(name): name for name in task.names}  # JSON has only text for what may be numbers or tuples
    columns = {}
    for column in record["columns"]:
        kind, values = column["type"], column["values"]
        if kind == "text":
            values, kind = [sites.get(site, site) for site in values], None
        elif kind.startswith("datetime"):
            values = pd.to_datetime(values, utc="," in kind, format="ISO8601").astype(kind)
        columns[column["name"]] = pd.Series(values, dtype=kind)
    unusable = {sites.get(site, site): reason for site, reason in record["unusable"].items()}
    plain = {key: record[key] for key in ("target", "seconds", "notes", "warnings", "units", "steps")}
    return Outcome(task.label, pd.DataFrame(columns), unusable=unusable, **plain)
