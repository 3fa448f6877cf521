"""The short-term protocol: RMSE at 1 to 24 hours on five sites, beside the baselines and the peers."""

import pandas as pd
from common import SITES, hourly, parser, print_table, short_term
from peers import PEERS, with_peers

import windkit


def main():
    arguments = parser(__doc__)
    arguments.add_argument(
        "--model", action="append", help=f"a name, expression or one of {list(PEERS)}; by default all"
    )
    arguments.add_argument("--site", action="append", choices=SITES)
    arguments.add_argument("--validation", action="store_true", help="use the training span only")
    args = arguments.parse_args()
    models = with_peers(args.model or [*windkit.catalog("forecaster").index, *PEERS])
    scores = pd.concat(
        {
            site: short_term(models, hourly(args.data, site), validation=args.validation).scores
            for site in args.site or SITES
        },
        axis=1,
    )
    notes = scores.xs("note", axis=1, level=1).where(scores.xs("status", axis=1, level=1) != "ok").stack().dropna()
    rmse = scores.xs("rmse", axis=1, level=1)
    table = rmse.map("{:.5g}".format)
    table["against reference"] = (rmse / rmse.loc["reference"] - 1).mean(axis=1).map("{:+.1%}".format)
    table["worst site"] = (rmse / rmse.loc["reference"] - 1).max(axis=1).map("{:+.1%}".format)
    coverage = scores.xs("coverage", axis=1, level=1)
    table["80% coverage"] = [" ".join(f"{100 * value:.0f}" for value in row.dropna()) for _, row in coverage.iterrows()]
    table["seconds"] = scores.xs("seconds", axis=1, level=1).mean(axis=1).round(1)
    print_table(table)
    if len(notes):
        raise SystemExit(notes.to_string())


if __name__ == "__main__":
    main()
