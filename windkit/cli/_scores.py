"""Print the scores, for ``backtest`` and ``score``."""

from typing import TYPE_CHECKING

from windkit.cli._terminal import say, show_table

if TYPE_CHECKING:
    from windkit.evaluation import BacktestResult


def show_scores(result: "BacktestResult") -> None:
    from windkit.report import event_table, tables

    say(tables.describe(result))
    for table in (tables.ranking(result), tables.comparison(result), event_table(result)):
        if table is not None:
            show_table(table.columns, table.itertuples(index=False), numeric=table.columns[1:])
            say()
    if (table := tables.by_lead(result)) is not None:
        show_table(["RMSE by lead", *table.columns[1:]], table.itertuples(index=False), numeric=table.columns[1:])
        say()
    if verdict := tables.verdict(result):
        say(verdict)
    for line in ["Skill is 1 - RMSE / RMSE of persistence. A gap is real if p < 0.05.", *tables.notes(result)]:
        say(line, style="dim")
