"""How the tables of timed rules encode dates, kinds of day, and the ends of their lists."""

# What ends with a row of the table of terms.
TERM_ENDS = 1
SET_ENDS = 2

# A date is year * YEAR + month * MONTH + day. In year 0 it recurs every year.
YEAR = 1 << 9
MONTH = 1 << 5

# Kinds of day, as bits.
ORDINARY = 1
HOLIDAY = 2
UNCERTAIN = 4  # a holiday in only part of the map, or beyond the years that the pack lists

LAST_WEEK = 1 << 5  # among the weeks of a month, the bit for its last

TERRITORY_DAYS = (
    1 << 22
)  # the table of holidays counts each territory's days from its number times this
