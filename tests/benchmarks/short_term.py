"""The short-term protocol: RMSE at 1 to 24 hours beside the baselines and the peers.

One table has the five sites that defaults were chosen on, and one the two on which nothing was.
"""

import pandas as pd
from common import NEW_SITES, SITES, hourly, parser, print_table, short_term
from peers import PEERS, with_peers

import windkit


def report(models, data, sites, validation):
    """Print one table, and return the notes of what failed."""
    scores = {site: short_term(models, hourly(data, site), validation=validation).scores for site in sites}
    scores = pd.concat(scores, axis=1)
    notes = scores.xs("note", axis=1, level=1).where(scores.xs("status", axis=1, level=1) != "ok").stack().dropna()
    rmse = scores.xs("rmse", axis=1, level=1)
    table = rmse.map("{:.5g}".format)
    table["against reference"] = (rmse / rmse.loc["reference"] - 1).mean(axis=1).map("{:+.1%}".format)
    table["worst site"] = (rmse / rmse.loc["reference"] - 1).max(axis=1).map("{:+.1%}".format)
    coverage = scores.xs("coverage", axis=1, level=1)
    table["80% coverage"] = [" ".join(f"{100 * value:.0f}" for value in row.dropna()) for _, row in coverage.iterrows()]
    table["seconds"] = scores.xs("seconds", axis=1, level=1).mean(axis=1).round(1)
    print_table(table)
    return notes


def main():
    arguments = parser(__doc__)
    arguments.add_argument(
        "--model", action="append", help=f"a name, expression or one of {list(PEERS)}; by default all"
    )
    arguments.add_argument("--site", action="append", choices=[*SITES, *NEW_SITES])
    arguments.add_argument("--validation", action="store_true", help="use the five sites' training span only")
    args = arguments.parse_args()
    models = with_peers(
        args.model or (["elm", "ridge"] if args.tiny else [*windkit.catalog("forecaster").index, *PEERS])
    )
    wanted, notes = args.site or (["jfk", "klim"] if args.tiny else [*SITES, *NEW_SITES]), []
    for group in [SITES] if args.validation else [SITES, NEW_SITES]:
        if sites := [site for site in group if site in wanted]:
            notes.append(report(models, args.data, sites, args.validation))
            print()
    if any(map(len, notes)):
        raise SystemExit(pd.concat(notes).to_string())


if __name__ == "__main__":
    main()
