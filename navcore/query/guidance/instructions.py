"""Plain English for a manoeuvre."""

from navcore.query.roads.ways import Road

_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")


def _street(road: Road) -> str:
    ref = road.ref.replace(";", ", ")
    if ref.isdigit() and not road.name:
        return f"route {ref}"
    return f"{road.name} ({ref})" if road.name and ref and ref != road.name else road.name or ref


def _turn(modifier: str) -> str:
    if modifier == "straight":
        return "go straight"
    return (
        f"bear {modifier.removeprefix('slight ')}"
        if modifier.startswith("slight")
        else f"turn {modifier}"
    )


def _phrase(kind: str, modifier: str, road: Road, exit_number: int | None, bearing: float) -> str:
    street, side = _street(road), modifier.rpartition(" ")[2]
    onto, on = (f" onto {street}", f" on {street}") if street else ("", "")
    towards = f" towards {road.destination.replace(';', ', ')}" if road.destination else ""
    at_side = "" if side == "straight" else f" on the {side}"
    if road.is_ferry and kind in ("depart", "notification"):
        return f"take the ferry {street}".rstrip()
    if modifier == "uturn":
        return f"make a U-turn{onto}"
    if kind == "roundabout":
        if exit_number is None:
            return "enter the roundabout"
        which = (
            f"the {_ORDINALS[exit_number - 1]} exit"
            if exit_number <= len(_ORDINALS)
            else f"exit {exit_number}"
        )
        return f"at the roundabout, take {which}{onto or towards}"
    return {
        "depart": f"head {_COMPASS[round(bearing / 45) % 8]}{on}",
        "notification": f"leave the ferry and continue{on}",
        "exit roundabout": f"leave the roundabout{onto}",
        "new name": f"continue{onto}",
        "continue": f"{_turn(modifier)} to stay{on}",
        "fork": f"keep {side} at the fork{onto}{towards}",
        "on ramp": f"take the ramp{at_side}{onto}{towards}",
        "off ramp": f"take the exit{at_side}{onto}{towards}",
        "merge": f"merge {side}{onto}",
        "end of road": f"at the end of the road, {_turn(modifier)}{onto}",
    }.get(kind, f"{_turn(modifier)}{onto}")


def instruction(
    kind: str, modifier: str, road: Road, exit_number: int | None, bearing: float
) -> str:
    phrase = _phrase(kind, modifier, road, exit_number, bearing)
    return phrase[0].upper() + phrase[1:]
