from typer.testing import CliRunner

from windkit.cli import app


def inspect(*arguments):
    return CliRunner().invoke(app, ["inspect", *map(str, arguments)])


def test_it_shows_what_was_understood(save):
    rows = ["00:00,10", "01:00,-999", "02:00,10", "02:00,10", "05:00,10"]
    path = save("time,ws (kn)\n" + "".join(f"2021-06-01 {row}\n" for row in rows))
    result = inspect(path, "--tz", "Europe/Berlin")
    text = " ".join(result.stdout.split())
    assert result.exit_code == 0
    for fact in (
        "Zone Europe/Berlin",
        "Step 1h",
        "Stamps the start of each period (assumed)",
        "Span 2021-05-31 22:00 to 2021-06-01 03:00",
        "Gaps 2, with 3 rows missing",
        "Duplicates 1 row",
        "wind_speed ws (kn) kn 3 3 5.14",
        "a missing-value code, such as -999 1 3",
    ):
        assert fact in text


def test_errors_are_one_line_and_name_flags(save):
    path = save("time,speed (m/s)\n01/02/2024 00:00,5\n01/02/2024 01:00,6\n")
    result = inspect(path)
    assert result.exit_code == 2
    assert result.stderr.count("\n") == 1 and "--dayfirst for" in result.stderr and "--no-dayfirst" in result.stderr
    assert "2024-01-02 00:00" in inspect(path, "--no-dayfirst").stdout
    assert inspect(path.with_name("absent.csv")).stderr.count("\n") == 1


def test_names_from_the_file_stay_text(save):
    names = ["<script>", "=1+1", "[bold]x[/red]", "\x1b[2Jgone"]
    rows = [f"{name},2021-01-01 0{hour}:00,5.5\n" for name in names for hour in (0, 1, 3, 4, 5, 6)]
    result = inspect(save("site,time,speed\n" + "".join(rows)))
    assert all(result.stdout.count(name) == 2 for name in names[:3])
    assert "gone" in result.stdout and "\x1b" not in result.output
