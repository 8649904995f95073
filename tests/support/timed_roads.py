"""A drawn road whose access depends on the time, and the words of opening hours."""

from tests.support.drawing import Drawing

DAYS = "Mo Tu We Th Fr Sa Su".split()
MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()
WAYS = {"ab": "", "cd": "", "befc": ""}


def road_with(tmp_path, tags, profile="car", **options):
    """Compile a road with these tags. Returns whether a trip at some moment takes it."""
    roads = Drawing("a b c d\n\n\n  e f", WAYS | {"bc": tags})
    roads.compile(tmp_path, [profile], ["cells:size=2,fan=2"], **options)
    return lambda moment: "bc " in roads.taken("ad", depart_at=moment)
