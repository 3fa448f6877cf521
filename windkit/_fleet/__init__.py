"""Tasks, the workers that run them and the results folder. Nothing here knows of wind."""

from windkit._fleet._fleet import Fleet
from windkit._fleet._tasks import Advance, Outcome, Task, failure_table

__all__ = ["Advance", "Fleet", "Outcome", "Task", "failure_table"]
