"""Tasks, the workers that run them and the results folder. Nothing here knows of wind."""

from windkit._fleet._fleet import NOT_RUN, Fleet, Take
from windkit._fleet._shelf import Shelf
from windkit._fleet._tasks import Advance, Outcome, Task, failure_table

__all__ = ["NOT_RUN", "Advance", "Fleet", "Outcome", "Shelf", "Take", "Task", "failure_table"]
