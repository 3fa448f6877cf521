"""What each column is: its name, its role, its unit and its values."""

from windkit.io.columns._counters import is_counter
from windkit.io.columns._names import (
    bare,
    component_of,
    distinct,
    find_column,
    is_site,
    is_time,
    is_towards,
    plain,
    role_of,
    time_part,
    words,
)
from windkit.io.columns._numbers import MISSING, decimal_by_context, decimal_mark, is_number, is_numeric
from windkit.io.columns._roles import choose_roles, choose_site, site_labels
from windkit.io.columns._units import stated_unit, unit_in
from windkit.io.columns._values import is_angle, measure, other_columns, parse_units, predictor_name
