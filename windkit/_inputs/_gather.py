"""The one way in, for Python and the command line alike."""

import datetime
import inspect
import os
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from windkit._inputs._columns import Choices
from windkit._inputs._data import Loaded, SiteData, as_frame, beside, numeric
from windkit._inputs._doubts import warn
from windkit._inputs._files import SiteFile, find_files, is_files
from windkit._inputs._periods import Periods
from windkit._inputs._predictors import Source, listed
from windkit._inputs._sites import Sheet
from windkit._inputs._status import Status
from windkit.base import AVAILABLE, Share, own_part, split_sites
from windkit.io import listing, parse_zone
from windkit.reading import inspect_wind, read_wind
from windkit.weather import weather_files

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".gz", ".zip")


@dataclass(frozen=True, eq=False)
class Inputs:
    """The data of a backtest or a forecast: sites at hand, or a fleet's files, which the workers read."""

    choices: Choices
    sources: tuple[Source, ...]
    sites: Loaded = field(default_factory=dict)
    files: list[SiteFile] = field(default_factory=list)
    #: The frame or the one file that the sites came from.
    sheet: Sheet | None = None

    def __len__(self) -> int:
        return len(self.files or self.sites)

    def load(self) -> Loaded:
        """Return all the sites, and raise the warnings of the files that had to be read."""
        notes: list[str] = []
        sites = self.sites | {name: site for file in self.files for name, site in file.load(notes).items()}
        warn(notes)
        return sites

    def scored_against(self, observed: Any) -> "Inputs":
        """Return these inputs with other observations of the target to score by."""
        truths, sites = split_sites(numeric(as_frame(observed, "observed"), "observed")), self.load()
        for name, site in sites.items():
            if isinstance(site, SiteData):
                own = own_part(truths, name)
                if own.shape[1] > 1 and site.target not in own:
                    raise ValueError(f"observed has no column {site.target!r}. Give it the target's name.")
                truth = beside(own if own.shape[1] == 1 else own[[site.target]], site.y).iloc[: len(site.y), 0]
                sites[name] = replace(site, truth=truth)
        return replace(self, sites=sites, files=[])

    @property
    def first(self) -> SiteData | None:
        """The first usable site of those at hand."""
        return next((site for site in self.sites.values() if isinstance(site, SiteData)), None)

    @property
    def zone(self) -> datetime.tzinfo | None:
        """The zone of the user's clock, if the files were read in one."""
        if self.sheet is not None:
            return self.sheet.zone
        return parse_zone(tz) if self.files and (tz := self.files[0].options.get("tz")) else None

    @cached_property
    def first_zone(self) -> datetime.tzinfo | None:
        """As `zone`, or else the one that a fleet's first usable file names. That reads the file."""
        sites = (site for file in self.files for site in file.load([]).values() if isinstance(site, SiteData))
        return self.zone or next((site.zone for site in sites), None)

    @property
    def runs(self) -> list[Share]:
        """The weather runs of some site, from each source that has runs."""
        return [source.any for source in self.sources if isinstance(source.any, Share)]

    @property
    def undated(self) -> list[Hashable]:
        """The predictors that have no issue times."""
        tables = [part.plain if isinstance(part, Share) else part for part in (source.any for source in self.sources)]
        names = [*self.choices.predictors, *(name for table in tables if table is not None for name in table.columns)]
        return [name for name in names if name != AVAILABLE]


def gather(
    y: Any,
    X: Any = None,
    read: Mapping[str, Any] | None = None,
    *,
    measured: Any = None,
    available: Any = None,
    exclude: Any = None,
    others: Collection[Path] = (),
    **settings: Any,
) -> Inputs:
    """Take what `windkit.backtest` does. ``settings`` are further `Choices`, and ``others`` files that are no sites."""
    if isinstance(y, Inputs):
        return y
    if read is not None and not is_files(y):
        raise ValueError("read holds options for reading files, but y is not a path. Leave it out.")
    options, notes = _checked(read or {}), list[str]()
    others = {*others, *(path.resolve() for one in listed(X) if is_files(one) for path in weather_files(one))}
    others |= {Path(one).expanduser().resolve() for one in (available, *listed(exclude)) if names_file(one)}
    files = find_files(y, others) if is_files(y) else {}
    if is_files(y) and not files:
        raise ValueError(
            "The target's own file is given as weather or as periods. Name its columns with predictors= instead."
        )

    def periods(given: Any) -> Periods | None:
        if isinstance(given, pd.DataFrame) or names_file(given):
            return Periods.of(given, options.get("dayfirst"), notes)
        return None

    if isinstance(available, pd.Series):
        X, available = [*listed(X), available.rename(AVAILABLE)], None
        settings["has_available"] = True
    if len(files) > 1 and settings.get("target") is None and settings.get("prefers_power"):
        settings["target"] = "power"  # so a file without it fails alone
    exclude = listed(exclude)
    for k, mask in enumerate(exclude):
        if isinstance(mask, pd.Series):
            y, exclude[k] = _with_flag(y, mask, f"exclude[{k}]"), f"exclude[{k}]"
    choices = Choices(
        predictors=tuple(listed(options.pop("predictors", None))),
        measured=None if measured is None else tuple(listed(measured)),
        available=periods(available) or available,
        exclude=tuple(periods(one) or Status.parse(one) for one in exclude),
        **settings,
    )
    inputs = Inputs(choices, Source.all_of(X, beside_frame=not files))
    if len(files) > 1:
        own = {name: tuple(source.for_file(name, files) for source in inputs.sources) for name in files}
        inputs = replace(inputs, files=[SiteFile(name, files[name], options, choices, own[name]) for name in files])
    else:
        sheet = _one_file(*files.popitem(), options) if files else Sheet(as_frame(y, "y"))
        inputs = replace(inputs, sites=sheet.sites(choices, inputs.sources, notes), sheet=sheet)
    warn([*notes, *_strangers(inputs)])
    return inputs


def names_file(given: Any) -> bool:
    """Tell a file of periods from a column's name."""
    if isinstance(given, str):
        return os.path.isfile(os.path.expanduser(given)) or given.lower().endswith(_TABLES)
    return isinstance(given, os.PathLike)


def _with_flag(y: Any, mask: pd.Series, name: str) -> pd.DataFrame:
    """Return ``y`` with a mask as a status column. A mask without sites serves them all."""
    if is_files(y):
        raise ValueError("A Series in exclude= needs y as a frame. For files, name a column or a file of periods.")
    frame = as_frame(y, "y")
    flags = mask.reindex(frame.index if mask.index.nlevels > 1 else frame.index.get_level_values(-1))
    if flags.isna().all():
        raise ValueError("The Series in exclude= has none of the times of y. Give both the same index.")
    return frame.assign(**{name: flags.to_numpy()})


def _one_file(name: str, path: Path, options: Mapping[str, Any]) -> Sheet:
    try:
        return Sheet(*inspect_wind(path, **options), path, options, name)
    except OSError as error:
        raise ValueError(str(error)) from error


def _checked(read: Mapping[str, Any]) -> dict[str, Any]:
    known = [*list(inspect.signature(read_wind).parameters)[1:], "predictors"]
    if unknown := [name for name in read if name not in known]:
        raise ValueError(f"Unknown reading option {unknown[0]!r}. Choose from {', '.join(known)}.")
    return {name: read[name] for name in known if read.get(name) is not None}


def _strangers(inputs: Inputs) -> list[str]:
    """Warn of periods at sites that the data do not have, which may be slips of the pen."""
    names = {str(name) for name in inputs.sites} | {file.name for file in inputs.files}
    lines = []
    for periods in [] if None in inputs.sites else inputs.choices.periods:
        if unknown := [site for site in periods.sites if site not in names and site.split("/")[0] not in names]:
            lines.append(f"{periods.name} names {listing(unknown, 5)}, and no site or file is called so.")
    return lines
