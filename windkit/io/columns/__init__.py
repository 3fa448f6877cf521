"""What each column is: its name, its role, its unit and its values."""

from windkit.io.columns._counters import is_counter
from windkit.io.columns._evidence import OUTPUT
from windkit.io.columns._meaning import component_of, fuels_in, is_towards, is_wind, meanings, names_wind, role_of
from windkit.io.columns._names import bare, distinct, find_column, is_site, is_time, plain, squeezed, time_part, words
from windkit.io.columns._numbers import MISSING, decimal_by_context, decimal_mark, is_number, is_numeric, to_numbers
from windkit.io.columns._patterns import SiteColumns, columns_by_site, is_pattern, wildcard
from windkit.io.columns._roles import choose_roles
from windkit.io.columns._sites import as_label, choose_site, site_labels
from windkit.io.columns._units import BRACKETS, Unit, is_unit, other_unit, stated_unit, unit_in
from windkit.io.columns._values import is_angle, measure, other_columns, parse_units, predictor_name
