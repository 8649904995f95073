"""Columns of dates and times, as spreadsheets and frames hold them."""

import math
import re
from datetime import UTC, datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest

from navcore import InputError
from navcore.io.dates import read_times

START = datetime(2027, 3, 14, 12, 59, 55, tzinfo=UTC)
MOMENTS = [START + timedelta(seconds=5 * step) for step in range(4)]
SECONDS = [moment.timestamp() for moment in MOMENTS]


def seconds(*column):
    times = read_times("times", column)
    assert not times.faults
    return times.seconds


def steps(*column):
    return np.diff(seconds(*column)).tolist()


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S UTC",
        "%Y/%m/%d %H:%M:%S",
        "%Y%m%d%H%M%S",
        "%d.%m.%Y %H:%M:%S",
        "%d.%m.%y, %H:%M:%S,000",
        "%d.%m.%Y %H.%M.%S",
        "%d/%m/%Y %H:%M:%S",
        "%d-%m-%Y %H:%M:%S.000",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y %I:%M:%S\u202f%p",
        "%d-%b-%y %H:%M:%S",
        "%B %d, %Y at %I:%M:%S %p",
        "%d. März %Y %H:%M:%S",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%H:%M:%S %d/%m/%Y",
    ],
)
def test_spellings(spelling):
    def written(moment):  # field by field, as Windows formats only what its code page has
        return re.sub("%.", lambda field: moment.strftime(field[0]), spelling)

    assert seconds(*map(written, MOMENTS)) == SECONDS


@pytest.mark.parametrize("zone", ["+01:00", " +0100", " CET", " GMT+1", " GMT+0100 (Mitteleuropa)"])
def test_zones(zone):
    assert seconds(f"14.03.2027 13:59:55{zone}") == SECONDS[:1]


@pytest.mark.parametrize(
    "column",
    [
        SECONDS,
        [f"{value:,.0f}" for value in SECONDS],
        [f"{value:,.3f}" for value in SECONDS],
        [f"{value * 1000:.0f}" for value in SECONDS],
        [int(value) * 10**9 for value in SECONDS],
        [f"{value / 86400 + 25569:.9f}".replace(".", ",") for value in SECONDS],
        MOMENTS,
        pd.Series(MOMENTS).dt.tz_convert("Asia/Tokyo"),
        pd.Series(MOMENTS).dt.tz_localize(None).to_numpy(),
    ],
)
def test_numbers_and_objects(column):
    assert seconds(*column) == pytest.approx(SECONDS, abs=1e-3, rel=0)


def test_seconds_of_the_day_are_not_taken_for_serial_days():
    assert steps("46447.25", "46447.5", "46448") == [0.25, 0.5]


def test_times_of_day_run_on_past_midnight():
    assert steps("23:59:50", "11:59:55,5 PM", "0:00:05", time(0, 1)) == [5.5, 9.5, 55]
    assert steps("00:00:10", "00:00:05", "23:59:55", "23:59:50") == [-5, -10, -5]
    assert steps("06:00", "06:01", "20:01") == [60, 14 * 3600]


def test_one_date_settles_the_order_of_the_column():
    assert steps("01/03/2027 08:00", "13/03/2027 08:00") == [12 * 86400]
    assert steps("03/01/2027 08:00", "03/13/2027 08:00") == [12 * 86400]
    assert steps("01.03.2027 08:00", "02.03.2027 08:00") == [86400]
    assert steps("2027/03/01 08:00", "2027/03/02 08:00") == [86400]


def test_an_ambiguous_date_is_refused_only_if_the_intervals_depend_on_it():
    assert steps("01/03/2027 08:00", "01/03/2027 08:01") == [60]
    assert steps("01/03/2027 23:59", "02/03/2027 00:01") == [120]
    assert steps("03/01/2027 23:59", "03/02/2027 00:01") == [120]
    with pytest.raises(InputError, match="times: the date '01/03/2027 08:00' .* year first"):
        seconds("01/03/2027 08:00", "02/03/2027 08:00")


@pytest.mark.parametrize(
    "bad", ["soon", "March", "03/14/2027 08:00", "08:00", "15:04.5", "1.80389E+12", True, [1]]
)
def test_a_bad_value_loses_no_other(bad):
    times = read_times("times", ["14/03/2027 12:59:55", bad, "", pd.NaT, "14/03/2027 13:00:00"])
    assert list(times.faults) == [1]
    assert str(bad) in times.faults[1]
    assert [value for value in times.seconds if not math.isnan(value)] == SECONDS[:2]
