from datetime import date

import pytest

from ccfl_station.inputs.days import parse_day


@pytest.mark.parametrize(
    "written", ["2031-03-05", "2031/3/5", " 2031.03.05 ", "２０３１－０３－０５", "2031年3月5日"]
)
def test_any_spelling_with_the_year_first(written):
    assert parse_day(written) == date(2031, 3, 5)


@pytest.mark.parametrize("written", ["05/03/2031", "31-03-05", "2031-02-30", "2031-03", ""])
def test_anything_else_is_refused_with_an_example(written):
    with pytest.raises(ValueError, match="Write it like"):
        parse_day(written)
