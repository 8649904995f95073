"""Steps and lanes where a street has two carriageways, or one junction is drawn as several."""

import pytest

from tests.support.drawing import Drawing

ELM = "name=Elm Road"
FIR = "name=Fir Lane"
HALF_ELM = f"{ELM} | oneway=yes"
HALF_FIR = f"{FIR} | oneway=yes"
BOX = """
            n m



    w       p q        e

    v       r s        f




            t u
"""


@pytest.fixture
def draw(tmp_path):
    def drawn(picture, ways, cell_m=9):
        return Drawing(picture, ways, cell_m=cell_m).compile(tmp_path, indexes=[])

    return drawn


def told(drawing, ends):
    steps = drawing.route(ends).steps[1:-1]
    return [f"{step.type} {step.modifier} {step.name}".strip() for step in steps]


def lanes(drawing, ends):
    """For each lane of the first manoeuvre, 1 if it is valid and 0 if not."""
    return "".join(str(int(lane.valid)) for lane in drawing.route(ends).steps[1].lanes)


@pytest.mark.parametrize("along_elm", [HALF_ELM, HALF_FIR])
@pytest.mark.parametrize("along_fir", [HALF_ELM, HALF_FIR])
def test_the_names_inside_a_crossing_do_not_matter(draw, along_elm, along_fir):
    ways = dict.fromkeys(("eq", "pw", "vr", "sf"), HALF_ELM)
    ways |= dict.fromkeys(("np", "rt", "us", "qm"), HALF_FIR)
    ways |= {"qp": along_elm, "rs": along_elm, "pr": along_fir, "sq": along_fir}
    drawing = draw(BOX, ways)
    assert {ends: told(drawing, ends) for ends in ("vf", "vt", "vm", "vw", "uw", "ut")} == {
        "vf": [],
        "vt": ["turn right Fir Lane"],
        "vm": ["turn left Fir Lane"],
        "vw": ["continue uturn Elm Road"],
        "uw": ["turn left Elm Road"],
        "ut": ["continue uturn Fir Lane"],
    }


def test_the_lanes_are_those_before_the_whole_crossing(draw):
    ways = {
        "vr": f"{HALF_ELM} | turn:lanes=left|through|through|right",
        "rs": f"{HALF_ELM} | turn:lanes=left|through|through",
        "sf": HALF_ELM,
        "eqpw": HALF_ELM,
        "nprt": HALF_FIR,
        "usqm": HALF_FIR,
    }
    drawing = draw(BOX, ways)
    assert [lanes(drawing, ends) for ends in ("vm", "vw", "vt")] == ["1000", "1000", "0001"]


def test_crossing_a_median_into_the_far_carriageway_is_a_turn(draw):
    ways = {"eqw": HALF_ELM, "vsf": HALF_ELM, "sq": ELM, "us": FIR}
    (step,) = draw(BOX, ways).route("uw").steps[1:-1]
    assert step.instruction == "Turn left onto Elm Road"


def test_a_curved_link_through_a_median_is_a_u_turn(draw):
    picture = "w       g      e\n           k\nv      b       f"
    ways = {"vbf": HALF_ELM, "egw": HALF_ELM, "bkg": f"{HALF_ELM} | highway=tertiary_link"}
    assert told(draw(picture, ways, cell_m=7), "vw") == ["continue uturn Elm Road"]


def test_carriageways_that_meet_at_one_node(draw):
    picture = """
                 n

        w      p   q      e
                 x
        v      r   s      f

                 t
    """
    drawing = draw(picture, {"vrxpw": HALF_ELM, "eqxsf": HALF_ELM, "nxt": FIR})
    assert [told(drawing, ends) for ends in ("vf", "vw", "vt", "vn")] == [
        [],
        ["continue uturn Elm Road"],
        ["turn right Fir Lane"],
        ["turn left Fir Lane"],
    ]


def test_slip_roads_that_run_together_need_no_step(draw):
    link = "highway=motorway_link"
    ways = {"lb": f"{link} | {FIR}", "abc": f"{link} | {ELM}"}
    assert told(draw("l\na   b    c", ways, cell_m=50), "lc") == []


def test_one_set_of_arrows_serves_two_staggered_junctions(draw):
    picture = "          n\n\n\na      b  c     e\n\n\n       s"
    arrows = "turn:lanes:forward=left|through|right"
    ways = {"ab": f"{ELM} | {arrows}", "bce": ELM, "bs": FIR, "cn": "name=Oak Way"}
    drawing = draw(picture, ways, cell_m=15)
    assert [lanes(drawing, ends) for ends in ("an", "as")] == ["100", "001"]


@pytest.mark.parametrize(("rows", "expected"), [(2, "010"), (8, "110")])
def test_lanes_narrow_for_a_junction_that_is_only_passed(draw, rows, expected):
    picture = "    m\n\nt   n" + "\n" * rows + "a   x   e"
    ways = {
        "ax": "oneway=yes | turn:lanes=left|left|through",
        "xe": "",
        "xn": f"{HALF_ELM} | turn:lanes=left|through",
        "nm": HALF_ELM,
        "nt": FIR,
    }
    assert lanes(draw(picture, ways, cell_m=50), "am") == expected
