"""From wind speed to the power of a turbine or a farm."""

import os
import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sktime.transformations.base import BaseTransformer

from windkit.angles import is_direction, vector_pairs
from windkit.base import PANDAS_TYPES, Composable, Versioned, at_site, for_sktime, select_columns, to_numbers
from windkit.learners import check_number
from windkit.transformers._power_curve_math import learned_curve, power_at, power_outcomes, smoothed, with_cut_out

if TYPE_CHECKING:
    from sktime.forecasting.base import BaseForecaster

Curves = dict[Hashable, np.ndarray]
_CHUNK = 1000  # rows, each of which becomes 2,000 outcomes


class PowerCurve(Composable, Versioned, BaseTransformer):
    """Wind speed as the power of a turbine or a farm, by a maker's curve or one learned from SCADA data.

    Power falls at cut-out, so a speed's quantile does not map to the same quantile of power. Use
    `transform_quantiles`, or `after` for a forecaster of power.

    Parameters
    ----------
    curve : Series, DataFrame, dict, list of pairs or path of a CSV file, optional
        One turbine's power by speed [m/s]. Power is linear between the rows and 0 outside them. By default
        ``fit`` learns a curve for each site from ``y``, or from the column ``power`` of ``X``.
    cut_out : float, optional
        The speed above which a turbine stops. By default a table's last speed; for a learned curve 25 m/s,
        unless the data show another.
    spread : float, default=0
        The standard deviation of the speed across a farm's turbines, as a share of the speed. Above 0 it
        gives the smooth multi-turbine curve.
    n_turbines : int, default=1
    efficiency : float, default=1
        The share of the power that is left after wakes, outages and electrical losses.
    speed : hashable, optional
        The column of speed, or the u of a ``(u, v)`` pair. By default ``wind_speed``, or else the first
        column named like it, the first pair or the first column.

    Examples
    --------
    >>> import pandas as pd
    >>> from windkit.transformers import PowerCurve
    >>> curve = PowerCurve({3: 0.0, 13: 2.0, 25: 2.0}, n_turbines=4)
    >>> curve.fit_transform(pd.Series([2.0, 8.0, 20.0, 26.0])).tolist()
    [0.0, 4.0, 8.0, 0.0]
    """

    citation = "Nørgaard and Holttinen (2004). A multi-turbine power curve approach."

    _tags = {
        "authors": "windkit developers",
        "maintainers": "windkit developers",
        "X_inner_mtype": PANDAS_TYPES,
        "y_inner_mtype": PANDAS_TYPES,
        "requires_y": True,
        "fit_is_empty": False,
        "transform-returns-same-time-index": True,
        "capability:missing_values": True,
        "capability:categorical_in_X": False,
        "capability:categorical_in_y": False,
    }

    def __init__(
        self,
        curve: Any = None,
        cut_out: float | None = None,
        spread: float = 0.0,
        n_turbines: int = 1,
        efficiency: float = 1.0,
        speed: Hashable = None,
    ) -> None:
        self.curve = curve
        self.cut_out = cut_out
        self.spread = spread
        self.n_turbines = n_turbines
        self.efficiency = efficiency
        self.speed = speed
        super().__init__()

    def __dynamic_tags__(self) -> None:
        if self.curve is not None:
            self.set_tags(requires_y=False, y_inner_mtype="None")

    def __post_init__(self) -> None:
        check_number(self, "cut_out", above=0, at_most=100, optional=True)
        check_number(self, "spread", at_least=0, at_most=1)
        check_number(self, "n_turbines", at_least=1, integer=True)
        check_number(self, "efficiency", above=0, at_most=1)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Take in the table, or learn the curve from the speed in ``X`` and the power in ``y`` or ``X``."""
        if self.curve is None and y is None:
            if "power" not in getattr(X, "columns", ()):
                raise ValueError(
                    "PowerCurve has no curve and no power to learn one from. Pass a table as curve=, or give fit "
                    "the power as y or as the column 'power'."
                )
            y = X["power"]
        return super().fit(for_sktime(X), None if self.curve is not None else for_sktime(y))

    def transform(self, X: Any, y: Any = None) -> Any:
        """Return the ``power`` at each row's speed."""
        power = super().transform(for_sktime(X))
        return power.rename("power") if isinstance(power, pd.Series) else power

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Self:
        """Keep the curve. Call ``fit`` to learn it again."""
        self.check_is_fitted()
        return self

    def table(self) -> pd.Series:
        """Return the final curve, by ``wind_speed`` or by ``(site, wind_speed)``. It is valid as ``curve``."""
        tables = {
            site: pd.Series(curve[:, 1], pd.Index(curve[:, 0], name="wind_speed"), name="power")
            for site, curve in self._curves().items()
        }
        return tables[None] if None in tables else pd.concat(tables)

    def transform_quantiles(self, quantiles: pd.DataFrame, alpha: Sequence[float] | None = None) -> pd.DataFrame:
        """Return quantiles of power, given a forecaster's ``predict_quantiles`` of speed.

        The speed's distribution is rebuilt from its quantiles, so give many, such as every percentile.
        ``alpha`` lists the levels to return; by default those that were given.
        """
        if not isinstance(quantiles, pd.DataFrame) or quantiles.columns.nlevels != 2:
            raise ValueError("Pass the result of predict_quantiles, whose columns are (variable, level).")
        variables = tuple(quantiles.columns.unique(0))
        speeds = quantiles[self.speed if self.speed in variables else _speed_columns(variables, None)[0]]
        wanted = np.atleast_1d(np.asarray(speeds.columns if alpha is None else alpha, dtype=float))
        if not ((wanted >= 0) & (wanted <= 1)).all():
            raise ValueError(f"The levels must lie from 0 to 1, not {wanted.tolist()}.")
        levels, first = np.unique(speeds.columns.to_numpy(dtype=float), return_index=True)
        inner = (levels > 0) & (levels < 1)
        if inner.sum() < 2:
            raise ValueError("One quantile does not tell how likely a cut-out is. Give at least two, and better 99.")
        values = to_numbers(speeds)[:, first[inner]]
        power, curves = np.empty((len(values), len(wanted))), self._curves()
        for site, rows in _site_rows(quantiles.index).items():
            for chunk in np.array_split(rows, len(rows) // _CHUNK + 1):
                outcomes = power_outcomes(_curve_of(curves, site), levels[inner], values[chunk])
                power[chunk] = np.quantile(outcomes, wanted, axis=1, method="hazen").T
        return pd.DataFrame(power, quantiles.index, pd.MultiIndex.from_product([["power"], wanted]))

    def after(self, forecaster: "BaseForecaster") -> "BaseForecaster":
        """Return a forecaster that is fitted to speed, and gives forecasts, quantiles and intervals of power.

        For windkit's own forecasters, ``forecaster * curve`` is the same. A learned curve must be fitted first.
        """
        from windkit.transformers._power_curve_pipeline import PowerPipeline

        return PowerPipeline([forecaster, self if self.curve is not None else type(self)(self.table())])

    def _fit(self, X: pd.DataFrame, y: pd.DataFrame | None = None) -> Self:
        self.columns_ = _speed_columns(tuple(X.columns), self.speed)
        if self.curve is not None:
            self.curves_ = self._from_table()
            return self
        assert y is not None
        power = to_numbers(y[["power" if "power" in y else y.columns[0]]].reindex(X.index))[:, 0]
        speed, self.curves_ = self._speed(X), {}
        for site, rows in _site_rows(X.index).items():
            with at_site(site):
                self.curves_[site] = self._for_farm(learned_curve(speed[rows], power[rows], self.cut_out))
        return self

    def _transform(self, X: pd.DataFrame, y: Any = None) -> pd.DataFrame:
        speed, power = self._speed(X), np.empty(len(X))
        for site, rows in _site_rows(X.index).items():
            power[rows] = power_at(_curve_of(self.curves_, site), speed[rows])
        return pd.DataFrame({"power": power}, X.index)

    def _along(self, paths: pd.DataFrame) -> pd.DataFrame:
        """Turn the result of ``predict_scenarios`` into paths of power."""
        parts = [paths[name].to_numpy() for name in _speed_columns(tuple(paths.columns.unique(0)), self.speed)]
        speed = parts[0] if len(parts) == 1 else np.hypot(*parts)
        power, columns = np.empty(speed.shape), [["power"], range(speed.shape[1])]
        for site, rows in _site_rows(paths.index).items():
            power[rows] = power_at(_curve_of(self.curves_, site), speed[rows])
        return pd.DataFrame(power, paths.index, pd.MultiIndex.from_product(columns, names=paths.columns.names))

    def _speed(self, X: pd.DataFrame) -> np.ndarray:
        values = to_numbers(select_columns(X, self.columns_, "X"))
        return values[:, 0] if len(self.columns_) == 1 else np.hypot(*values.T)

    def _curves(self) -> Curves:
        if self.is_fitted:
            return self.curves_
        if self.curve is None:
            raise ValueError("PowerCurve has no curve yet. Pass a table as curve=, or fit it to speed and power first.")
        return self._from_table()

    def _from_table(self) -> Curves:
        curves = _read_table(self.curve)
        if self.cut_out is not None:
            curves = {site: with_cut_out(curve, self.cut_out) for site, curve in curves.items()}
        return {site: self._for_farm(curve) for site, curve in curves.items()}

    def _for_farm(self, curve: np.ndarray) -> np.ndarray:
        return (smoothed(curve, self.spread) if self.spread else curve) * [1, self.n_turbines * self.efficiency]

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [{"curve": ((3, 0), (12, 2), (25, 2)), "spread": 0.1}, {"cut_out": 20.0}]


def _speed_columns(columns: tuple[Hashable, ...], named: Hashable) -> tuple[Hashable, ...]:
    """Return the column of speed, or the two of a wind vector."""
    pairs = vector_pairs(columns)
    if named is not None and named not in columns:
        raise ValueError(f"There is no column {named!r}. Choose speed= from {', '.join(map(str, columns))}.")
    if named is not None:
        return next((pair for pair in pairs if named in pair), (named,))
    if "wind_speed" in columns:
        return ("wind_speed",)
    others = [(column,) for column in columns if not is_direction(column) and column != "power"]
    found: Sequence[tuple[Hashable, ...]] = [one for one in others if "wind_speed" in str(one[0])] or pairs or others
    if not found:
        raise ValueError(f"There is no wind speed among the columns {columns}. Give PowerCurve a column of speed.")
    if len(found) > 1:
        warnings.warn(
            f"PowerCurve takes the speed from {' and '.join(map(repr, found[0]))}. Pass speed= to choose.", stacklevel=2
        )
    return found[0]


def _site_rows(index: pd.Index) -> dict[Hashable, np.ndarray]:
    if index.nlevels == 1:
        return {None: np.arange(len(index))}
    codes, sites = index.droplevel(-1).factorize()
    return {sites[code]: rows for code, rows in pd.Series(codes).groupby(codes).indices.items()}


def _curve_of(curves: Curves, site: Hashable) -> np.ndarray:
    if site not in curves and None not in curves:
        found = "data without sites" if site is None else f"the site {site!r}"
        raise ValueError(f"PowerCurve has no curve for {found}. Give one of its sites: {list(curves)[:10]}.")
    return curves[site if site in curves else None]


def _read_table(table: Any) -> Curves:
    """Return the curve of a table, or of each site in a Series that is indexed by site and speed."""
    if isinstance(table, str | os.PathLike):
        with open(table, encoding="utf-8-sig", errors="replace") as file:
            separator = max(";\t,", key=file.readline().__contains__)
            file.seek(0)
            cells = pd.read_csv(file, sep=separator, header=None, dtype=str).replace(",", ".", regex=True)
        if pd.isna(pd.to_numeric(cells.iloc[0, 0], errors="coerce")):
            cells = cells.iloc[1:].set_axis(cells.iloc[0], axis=1)
        table = cells
    if isinstance(table, pd.DataFrame):
        named = {"wind_speed", "power"} <= set(table.columns)
        table = table[["wind_speed", "power"]] if named else table.iloc[:, 0] if table.shape[1] == 1 else table
    if isinstance(table, pd.Series):
        pairs = np.column_stack([table.index.get_level_values(-1), table])
        return {site: _checked(pairs[rows]) for site, rows in _site_rows(table.index).items()}
    return {None: _checked(list(table.items()) if isinstance(table, Mapping) else table)}


def _checked(pairs: Any) -> np.ndarray:
    wanted = "The power curve must have two columns of numbers, wind_speed [m/s] and power, and two rows or more"
    try:
        curve = np.array(pairs, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{wanted}: {error}.") from error
    if curve.ndim != 2 or curve.shape[1] != 2 or len(curve) < 2:
        raise ValueError(f"{wanted}, and it has the shape {curve.shape}.")
    if (wrong := ~np.isfinite(curve).all(axis=1) | (curve[:, 0] < 0) | (curve[:, 0] > 200)).any():
        raise ValueError(f"{wanted}. Correct or drop the row {curve[wrong][0].tolist()}.")
    curve = curve[np.argsort(curve[:, 0])]
    if (repeated := np.diff(curve[:, 0]) == 0).any():
        raise ValueError(
            f"The power curve has the speed {curve[1:][repeated][0, 0]:g} twice. Keep one row for each speed; "
            "power is 0 above the last."
        )
    return curve
