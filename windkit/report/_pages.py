"""Fill the report's templates."""

import base64
import io
import warnings
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any, TypeAlias

import jinja2
import pandas as pd
from matplotlib.figure import Figure

import windkit
from windkit import plots
from windkit._text import printable, readable
from windkit.base import split_sites
from windkit.io import Findings
from windkit.report._operation import Operation, power_unit

MOST_CHARTS = 6  # sites in a forecast's report, and models in a backtest's scatter plots


Scada: TypeAlias = pd.DataFrame | Mapping[Hashable, pd.DataFrame] | None


def _operation(scada: Scada, unit: str) -> dict[str, Any] | None:
    """Return the section on the power curve, for the first sites."""
    sites = split_sites(scada) if isinstance(scada, pd.DataFrame) else scada or {}
    if (operation := Operation.of(dict(list(sites.items())[:MOST_CHARTS]))) is None:
        return None
    pictures = {
        name: _picture(partial(plots.plot_power_curve, rows, rows[["reason", "expected"]]), (9.5, 3.7))
        for name, rows in operation.rows.items()
    }
    some = f"These are the first {MOST_CHARTS} of {len(sites):,} sites. " * (len(sites) > MOST_CHARTS)
    return {"summary": some + operation.summary(unit), "table": operation.table(unit), "pictures": pictures}


def _picture(plot: Callable[..., Any], size: tuple[float, float], **options: Any) -> str:
    """Return a plot as a PNG data URI. It is drawn without pyplot, so it needs no screen and opens no window."""
    figure, buffer = Figure(size, layout="constrained"), io.BytesIO()
    plot(ax=figure.add_subplot(**options))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # names also stand in the page's text
        figure.savefig(buffer, format="png", dpi=150, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def _render(
    page: str, title: str, findings: Findings | None, failures: list[str], scada: Scada = None, **values: Any
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("windkit.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["readable"] = readable
    return environment.get_template(f"{page}.html").render(
        operation=_operation(scada, power_unit(findings)),
        title=title,
        findings=findings,
        failures=failures,
        version=windkit.__version__,
        **values,
    )
