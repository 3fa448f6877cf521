"""Tell the rows in which a turbine followed the wind from those in which it did not."""

import warnings
from collections.abc import Hashable, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windkit.base import CausalTransformer, Grid, History, split_sites
from windkit.learners import check_number
from windkit.transformers._envelope import NORMAL, STUCK, Envelope, run_lengths, shortfalls, stuck_after
from windkit.transformers._power_curve_math import learned_curve, power_at

_REASONS = np.array(["", "stop", "derated", "stuck"], dtype=object)


@dataclass(frozen=True, eq=False)
class Turbine:
    """What was learned of one site."""

    envelope: Envelope
    curve: np.ndarray  # the mean power by speed
    stuck_after: tuple[int, int]  # equal speeds, and equal powers, in a row


class NormalOperation(CausalTransformer):
    """Make power missing where it is not the wind's doing: in stops, deratings and with stuck sensors.

    ``fit`` learns each site's power curve and the scatter around it. A row is then judged from itself and the rows
    before it. Other columns pass unchanged, and a stop above cut-out stays.

    Parameters
    ----------
    tolerance : float, default=2.5
        A loss starts with a row this many standard deviations under the curve. It lasts while the rows stay half
        as far under it, or the power stays level. Raise it to mark fewer rows.
    cut_out : float, optional
        The speed [m/s] above which the turbine stops. By default it is where the data cease to show full power.
        If they end before that, low power from 20 m/s on is taken for the wind's doing.
    speed, power : hashable, default="wind_speed" and "power"
        The columns' names, or their positions. The speed is in m/s, and the power in any unit.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from windkit.transformers import NormalOperation
    >>> speed = 8 + 5 * np.sin(np.arange(500) / 20)
    >>> scada = pd.DataFrame({"wind_speed": speed, "power": np.minimum(speed, 12) ** 3})
    >>> scada.loc[[30, 31], "power"] = [0, 800]
    >>> NormalOperation().fit(scada).reasons(scada).loc[29:32].tolist()
    ['', 'stop', 'derated', '']
    """

    _tags = {"capability:inverse_transform": True}
    _explains = False

    def __init__(
        self,
        tolerance: float = 2.5,
        cut_out: float | None = None,
        speed: Hashable = "wind_speed",
        power: Hashable = "power",
    ) -> None:
        self.tolerance = tolerance
        self.cut_out = cut_out
        self.speed = speed
        self.power = power
        super().__init__()

    def __post_init__(self) -> None:
        check_number(self, "tolerance", above=0)
        check_number(self, "cut_out", above=0, at_most=100, optional=True)

    def reasons(self, X: pd.DataFrame) -> pd.Series:
        """Return why each row's power is made missing: ``stop``, ``derated`` or ``stuck``, or else ``""``."""
        return self.explain(X)["reason"]

    def explain(self, X: pd.DataFrame) -> pd.DataFrame:
        """Return each row's ``reason``, the ``expected`` power at its speed, and the power ``lost``.

        Power is lost in stops and deratings. With a stuck sensor the loss is unknown, and so missing.
        """
        twin = copy(self)
        twin._explains = True
        table = twin.transform(X)
        return table.assign(reason=_REASONS[table["reason"].fillna(NORMAL).to_numpy(dtype=int)])

    def losses(self, X: pd.DataFrame) -> pd.DataFrame:
        """Return, by site and reason, the ``rows``, their ``share`` of those with power, and the energy lost.

        ``energy`` is in the unit of power times hours, and ``energy_share`` is of what normal operation would have
        given. Where the index is not of times, a row counts as an hour.
        """
        power, tables = X.iloc[:, self._positions(tuple(X.columns))[1]], {}
        for site, rows in split_sites(self.explain(X).assign(power=power.to_numpy(dtype=float))).items():
            hours = (Grid.infer(rows.index).duration or pd.Timedelta(hours=1)) / pd.Timedelta(hours=1)
            by_reason = rows.groupby("reason")["lost"]
            counts, lost = (one.reindex(_REASONS[1:], fill_value=0) for one in (by_reason.size(), by_reason.sum()))
            lost = lost.astype(float).mask(lost.index == _REASONS[STUCK])
            tables[site] = pd.DataFrame(
                {
                    "rows": counts,
                    "share": counts / max(rows["power"].count(), 1),
                    "energy": lost * hours,
                    "energy_share": lost / (rows["power"].sum() + lost.sum() or np.nan),
                }
            ).rename_axis("reason")
        return tables[None] if None in tables else pd.concat(tables, names=["site"])

    def _positions(self, columns: tuple[Hashable, ...]) -> list[int]:
        positions = []
        for role, name in (("speed", self.speed), ("power", self.power)):
            if name in columns:
                positions.append(columns.index(name))
            elif isinstance(name, int) and -len(columns) <= name < len(columns):
                positions.append(name)
            else:
                raise ValueError(
                    f"Normal operation is told from wind speed and power, and there is no column {name!r} among "
                    f"{', '.join(map(str, columns))}. Give both, or name the column with {role}=."
                )
        return positions

    def _output_columns(self) -> Sequence[Hashable]:
        return ("reason", "expected", "lost") if self._explains else self.columns_

    def _learn(self, history: History) -> Turbine | None:
        speed, power = history.values[:, self._positions(self.columns_)].T
        known = (speed >= 0) & np.isfinite(power)
        speed, power = speed[known], power[known]
        running = power > 0.02 * power.max(initial=0)
        counts = stuck_after(speed[running]), stuck_after(power[running & (power < 0.9 * power.max(initial=0))])
        moving = ~running | (run_lengths(speed) < counts[0])
        if (envelope := Envelope.fit(speed[moving], power[moving], self.tolerance)) is None:
            where = "" if history.site is None else f"Site {history.site!r}: "
            warnings.warn(
                f"{where}Too few rows have both wind and power to learn normal operation from, so no row is marked.",
                stacklevel=2,
            )
            return None
        return Turbine(envelope, learned_curve(speed[moving], power[moving], self.cut_out), counts)

    def _apply(self, model: Turbine | None, history: History, rows: np.ndarray) -> np.ndarray:
        values, columns = history.values[: rows[-1] + 1], self._positions(self.columns_)
        speed, power = values[:, columns].T
        codes, known = np.full(len(values), NORMAL), (speed >= 0) & np.isfinite(power)
        if model is not None and known.any():
            codes[known] = self._judge(model, speed[known], power[known])
        codes, speed, power = codes[rows], speed[rows], power[rows]
        if self._explains:
            expected = np.full(len(rows), np.nan) if model is None else power_at(model.curve, speed)
            lost = np.select([codes == NORMAL, codes == STUCK], [0, np.nan], np.maximum(expected - power, 0))
            return np.column_stack([codes, expected, lost])
        output = values[rows].copy()
        output[codes != NORMAL, columns[1]] = np.nan
        return output

    def _judge(self, model: Turbine, speed: np.ndarray, power: np.ndarray) -> np.ndarray:
        envelope = model.envelope
        codes = shortfalls(envelope, speed, power, self.tolerance, self.cut_out)
        # Calm, standstill and full power are steady by nature.
        running = power > envelope.idle
        frozen = running & (power < 0.95 * envelope.full) & (run_lengths(power) >= model.stuck_after[1])
        codes[frozen & (codes == NORMAL) & (speed < envelope.storm)] = STUCK
        no_wind_to_use = ~running & ((envelope.median(speed) <= envelope.idle) | (speed >= envelope.storm))
        codes[~no_wind_to_use & (run_lengths(speed) >= model.stuck_after[0])] = STUCK
        return codes

    def _invert(self, model: Any, output: np.ndarray) -> np.ndarray:
        return output

    @staticmethod
    def _example() -> pd.DataFrame:
        """Return a made-up turbine with a gap, a stop and a derating, for the checks that need power."""
        rng = np.random.default_rng(0)
        speed = 9 + 4 * np.sin(np.arange(240) / 9) + rng.normal(0, 0.3, 240)
        power = np.minimum(speed * rng.normal(1, 0.02, 240), 12) ** 3
        power[[30, 150, 151]], power[120:135], power[170:200] = np.nan, 0, np.minimum(power[170:200], 600)
        return pd.DataFrame({"wind_speed": speed, "power": power}, pd.date_range("2024", periods=240, freq="10min"))

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [{"speed": 0, "power": -1}, {"speed": 0, "power": -1, "tolerance": 4.0, "cut_out": 22.0}]
