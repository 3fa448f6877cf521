"""Whoever does what an error says, reaches the right frame."""

import re

import numpy as np
import pandas as pd
import pytest

from windkit.io import ReadError

TIMES = pd.date_range("2023-01-31 22:00", periods=4, freq="h")


def rows(header, *patterns, times=TIMES):
    body = [time.strftime(pattern).format(i + 5) for i, time in enumerate(times) for pattern in patterns]
    return "\n".join([header, *body, ""])


def advice(message, known):
    """Return the first option that a message spells out, or else names; the user ``known``s only what no file can."""
    if spelled := re.search(r" (\w+)=(?:'([^']*)'|(True|False))", message):
        return {spelled[1]: spelled[2] or spelled[3] == "True"}
    option = re.search(r" (\w+)=", message)[1]
    return {option: known.get(option) or re.search(r"'([^']*)'", message)[1]}


ISO = "%Y-%m-%d %H:%M"
AUTUMN = pd.date_range("2023-11-05 04:00", periods=4, freq="h", tz="UTC")
SPRING = pd.date_range("2023-03-12 00:00", periods=4, freq="h")
DAY = pd.date_range("2023-01-31 01:00", periods=24, freq="h")
LATER = TIMES + pd.Timedelta("1D")
FUELS = (ISO + ",Wind Onshore,{}", ISO + ",Wind Offshore,1", ISO + ",Gas,2")
ONE_DAY = "Date" + "".join(map(",H{}".format, range(1, 25))) + "\n2023-01-31" + "".join(map(",{}".format, range(5, 29)))
CASES = {
    "several anemometers": (rows("time,Spd80m,Spd60m", ISO + ",{},1"), {}, TIMES),
    "a column for each farm": (rows("time,outputV1,outputV2", ISO + ",{},1"), {}, TIMES),
    "wind vectors": (rows("time,u10,v10,u100,v100", ISO + ",0,-{},1,1"), {}, TIMES),
    "an unknown name": (rows("time,x", ISO + ",{}"), {}, TIMES),
    "wind beside one fuel": (rows("time,Wind,Solar", ISO + ",{},1"), {}, TIMES),
    "no year": (rows("time,ws", '"%b %d, %I:%M %p",{}'), {"start": "2023-01-31"}, TIMES),
    "numbered days": (rows("Day,Tmstamp,ws", "%j,%H:%M,{}"), {"start": "2023-01-31"}, TIMES),
    "a typical year": (rows("time,ws", ISO + ",{}").replace("2023-02", "1995-02"), {}, TIMES),
    "an unnamed site": (rows("tag,time,ws", f"A,{ISO},{{}}", f"B,{ISO},1"), {}, TIMES),
    "kinds of wind": (rows("time,Fuel,MW", *FUELS), {}, TIMES),
    "quantities in rows": (rows("time,what,value", ISO + ",Power,{}", ISO + ",Capacity,9"), {}, TIMES),
    "irregular stamps": (rows("time,ws", ISO + ",{}") + "2023-01-31 22:07,5\n", {}, TIMES),
    "a repeated hour": (rows("time,ws", ISO + ",{}", times=AUTUMN.tz_convert("America/New_York")), {}, AUTUMN),
    "standard time": (
        rows("time (America/Chicago),ws", ISO + ",{}", times=SPRING),
        {},
        SPRING.tz_localize("Etc/GMT+6"),
    ),
    "day or month": (rows("time,ws", "%d/%m/%Y %H:%M,{}", times=LATER), {}, LATER),
    "a day's unnamed values": (ONE_DAY, {}, DAY),
}


@pytest.mark.parametrize("case", CASES)
def test_the_advice_of_each_error_leads_to_the_right_frame(read, case):
    text, known, times = CASES[case]
    options, frame = {}, None
    while frame is None:
        try:
            frame, _ = read(text, **options)
        except ReadError as error:
            assert not re.search("damaged|truncated|Correct", str(error))
            more = advice(str(error), known)
            assert not more.keys() & options.keys(), error
            options |= more
    assert options
    first = frame.loc[frame.index[0][0]] if frame.index.nlevels > 1 else frame
    assert list(first.index) == list(times)
    np.testing.assert_allclose(first.iloc[:, 0], 5 + np.arange(len(times)))
