"""When forecasts are issued, on the user's clock."""

import contextlib
import datetime
import re
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from windkit._inputs import SiteData, in_zone_of, warn
from windkit.base import clock
from windkit.io import ReadError, counted, parse_zone

_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Daily:
    """A time of day, and its zone if the user named one with it."""

    hour: int
    minute: int
    zone: str | None = None

    @classmethod
    def parse(cls, at: Any) -> Self:
        """Understand ``09:00``, ``09:00 Europe/Berlin`` and a `datetime.time`."""
        text = f"{at:%H:%M} {at.tzinfo or ''}" if isinstance(at, datetime.time) else str(at)
        match = re.fullmatch(r"\s*([01]?\d|2[0-3])(?::([0-5]\d)(?::00)?)?(?:\s+(\S+))?\s*", text)
        try:
            if match and (match[3] is None or parse_zone(match[3])):
                return cls(int(match[1]), int(match[2] or 0), match[3])
        except ReadError:
            pass
        raise ValueError(f"at={at!r} is not understood. Give a time of day: '09:00', or '09:00 Europe/Berlin'.")

    def local_zone(self, site: SiteData) -> datetime.tzinfo | None:
        """Return the zone named with the time, or the one the file was read in, or that of the stamps."""
        index = site.y.index
        if not isinstance(index, pd.DatetimeIndex) or (site.grid.duration or _DAY) >= _DAY:
            raise ValueError("at= issues once a day, so it needs time stamps at a step under a day. Leave it out.")
        if index.tz is None and self.zone is not None:
            raise ValueError(f"at= is in {self.zone}, and the data's times have no zone. Give them one, with tz=.")
        return None if index.tz is None else parse_zone(self.zone or site.zone or index.tz)

    def rows(self, site: SiteData, lead: pd.Timedelta | None, length: pd.Timedelta) -> tuple[np.ndarray, ...]:
        """Return each day's origin, and the first and the last row that it forecasts.

        The delivery period starts ``lead`` after the issue and lasts ``length``, both on the wall clock, so a day
        has 23 or 25 hours when the clocks change. Without a lead, it is simply the rows after the origin.
        """
        zone, step = self.local_zone(site), site.grid.duration
        assert step is not None
        ends = site.y.index[[0, -1]]
        first, last = (ends if zone is None else ends.tz_convert(zone).tz_localize(None)).normalize()
        issues = pd.date_range(first, last) + pd.Timedelta(hours=self.hour, minutes=self.minute)

        def since_start(walls: pd.DatetimeIndex) -> np.ndarray:
            earlier = np.ones(len(walls), dtype=bool)  # of the two passes of autumn's repeated hour
            times = walls if zone is None else walls.tz_localize(zone, ambiguous=earlier, nonexistent="shift_forward")
            return clock(times) - clock(ends)[0]

        origins = since_start(issues) // step.value
        if lead is None:
            return origins, origins + 1, origins + length // step
        # The rows whose periods start within the delivery. A stamp that ends its period comes one step later.
        start, stop = (
            -(-since_start(issues + wait) // step.value) + site.period_ends for wait in (lead, lead + length)
        )
        return origins, start, stop - 1


@dataclass(frozen=True)
class Delivery:
    """The time at which a forecast is handed over. It is no part of a task, so stored results still serve."""

    time: pd.Timestamp

    @classmethod
    def parse(cls, issued: Any) -> Self:
        if isinstance(issued, str) and issued.strip().lower() == "now":
            return cls(pd.Timestamp.now("UTC").floor("s"))
        # Only a year in front leaves no doubt about the order of day and month.
        if isinstance(issued, datetime.datetime | np.datetime64) or re.match(r"\s*\d{4}-?\d\d-?\d\d", str(issued)):
            with contextlib.suppress(ValueError):
                if (time := pd.Timestamp(issued)) is not pd.NaT:
                    return cls(time)
        raise ValueError(f"issued={issued!r} is not understood. Give a time such as '2025-09-01 09:00', or 'now'.")

    def stamped(self, table: pd.DataFrame, zone: datetime.tzinfo | None) -> pd.DataFrame:
        """Put this time in place of the origins in ``issued``, and leave out the rows that were past by then."""
        if table["time"].dtype.kind != "M":
            raise ValueError("issued= needs time stamps, all with a zone or all without. Give them one, with tz=.")
        times = pd.DatetimeIndex(table["time"])
        issued = in_zone_of(pd.DatetimeIndex([self.time]), times, zone, "issued=")[0]
        issued = issued if times.tz is None else issued.tz_convert(times.tz)
        if issued < (origin := table["issued"].max()):
            raise ValueError(
                f"The forecast cannot have been issued at {issued}: it uses observations up to {origin}. "
                "Check the time and its zone."
            )
        if (past := times < issued).all():
            raise ValueError(
                f"The forecast ends at {times.max()}, before it is issued at {issued}. Give newer observations, or a "
                "longer horizon."
            )
        if past.any():
            warn([f"The forecast starts before it is issued at {issued}. Left out: {counted(int(past.sum()), 'row')}."])
        return table[~past].assign(issued=issued).astype({"issued": times.dtype}).reset_index(drop=True)
