"""OSRM's words for the manoeuvres that the kernels find, and those that a map lays down."""

from navcore.engine.routes.road_path import RoadPath
from navcore.guidance.angles import MODIFIERS
from navcore.runtime import turns
from navcore.runtime.layouts import Crossing

_MAPPABLE = {
    turns.TURN: "turn",
    turns.CONTINUE: "continue",
    turns.FORK: "fork",
    turns.MERGE: "merge",
    turns.ON_RAMP: "on ramp",
    turns.OFF_RAMP: "off ramp",
    turns.NEW_NAME: "new name",
    turns.END_OF_ROAD: "end of road",
}
TYPES = _MAPPABLE | {
    turns.DEPART: "depart",
    turns.ARRIVE: "arrive",
    turns.NOTIFICATION: "notification",
    turns.ROUNDABOUT: "roundabout",
    turns.ROTARY: "rotary",
    turns.ROUNDABOUT_TURN: "roundabout turn",
    turns.EXIT_ROUNDABOUT: "exit roundabout",
    turns.EXIT_ROTARY: "exit rotary",
}
ENTERING = ("roundabout", "rotary", "roundabout turn")
LEAVING = ("exit roundabout", "exit rotary")

_MAPPED_TYPES = {word: kind for kind, word in _MAPPABLE.items()} | {"suppress": turns.SUPPRESSED}
_MAPPED_MODIFIERS = {word: number for number, word in MODIFIERS.items()} | {"u turn": turns.U_TURN}
_SENSES = {"clockwise": -1, "anticlockwise": 1, "counterclockwise": 1}


def read_notes(leg: RoadPath, crossing: Crossing) -> None:
    """Tell a crossing of its node's mini-roundabout, and of a manoeuvre relation that fits."""
    notes = leg.engine.network.node_notes(crossing.notes)
    if stated := notes.get("mini"):
        crossing.mini_sense = _SENSES.get(stated, turns.USUAL_SENSE)
    for key, value in notes.items():
        word, *ways = key.split(" ")
        if word == "told" and f" {' '.join(ways)} " in f" {' '.join(map(str, leg.way_ids))} ":
            kind, _, direction = value.lower().replace("_", " ").partition("/")
            if kind in _MAPPED_TYPES:
                crossing.mapped_type = _MAPPED_TYPES[kind]
                crossing.mapped_modifier = _MAPPED_MODIFIERS.get(direction, turns.NO_MODIFIER)
                return
