"""From cells to stamps, and from stamps to a regular grid in UTC."""

from windkit.io.time._dates import DAY, as_floats, as_index, read_clock
from windkit.io.time._grid import Step, check_longer_steps, filled, parse_step, regular
from windkit.io.time._parts import find_time, holds_dates
from windkit.io.time._rows import Rows, check_strays, check_swapped, in_order, without_repeats
from windkit.io.time._shapes import is_clock, is_stamp
from windkit.io.time._stamps import check_rows, read_time
from windkit.io.time._stated import find_convention, find_zone, zone_column
from windkit.io.time._years import dated, parse_start
from windkit.io.time._zones import parse_zone, to_utc
