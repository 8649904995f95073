"""A slow twin of the matcher: Viterbi's algorithm, with a whole Dijkstra from every state.

It shares no code with navcore, and takes its legal turns from the turn graph's twin. Roads are
straight, of one class, and near the equator. Scores are in metres driven.
"""

import math

import networkx

from tests.oracles.turn_twin import U_TURN_PENALTY_S, metres, reverse

ERROR, RADIUS, MARGIN, MOST_ROADS = 10, 70, 35, 12
DETOUR, U_TURN, OUTLIER, MOST_SKIPPED, BACKWARDS = 15, 90, 150, 3, 2


def length(twin, move):
    return metres(twin.nodes[move[1]][0], twin.nodes[move[2]][0])


def nearest_on(twin, move, point):
    """How far along it, and the place."""
    a, b = (complex(*twin.nodes[node][0]) for node in move[1:])
    share = min(1, max(0, ((complex(*point) - a) / (b - a)).real))
    place = a + share * (b - a)
    return share * length(twin, move), (place.real, place.imag)


def candidates(twin, point):
    roads = {min(move, reverse(move)) for move in twin.moves}
    near = sorted((metres(point, nearest_on(twin, road, point)[1]), road) for road in roads)
    near = [one for one in near if one[0] <= min(RADIUS, near[0][0] + MARGIN)][:MOST_ROADS]
    for away, road in near:
        errors = away / ERROR
        misfit = DETOUR * (errors**2 / 2 if errors < 3 else 3 * errors - 4.5)
        for move in {road, reverse(road)} & set(twin.moves):
            along, place = nearest_on(twin, move, point)
            yield move, along, place, misfit + 0.5 * (along == 0)


def entry_costs(twin, move, apart):
    """From the end of a move to the start of each other."""
    metres_per_second = length(twin, move) / twin._cost((move,))

    def turning(turn):
        delay = turn["cost"] - U_TURN_PENALTY_S * turn["is_back"]
        felt = delay * metres_per_second * min(0.5, apart / 500)
        return min(felt, U_TURN) + U_TURN * turn["is_back"]

    ends = networkx.single_source_dijkstra_path_length(
        twin.turns, (move,), weight=lambda _, b, turn: turning(turn) + length(twin, b[-1])
    )
    found = {}
    for state, cost in ends.items():
        for onward, turn in twin.turns[state].items():
            found[onward[-1]] = min(found.get(onward[-1], math.inf), cost + turning(turn))
    return found


def likeliest(twin, points):
    """The place of each fix, or None for one that it leaves out."""
    layers = []
    for number, point in enumerate(points):
        apart, own = metres(point, points[number - 1]), list(candidates(twin, point))
        offers = [
            (misfit, move, along, [place]) for move, along, place, misfit in own if not number
        ]
        for skipped, layer in enumerate(layers[::-1][: MOST_SKIPPED + 1]):
            for score, came, done, places in layer:
                score += skipped * (OUTLIER + apart / 2)
                entries = entry_costs(twin, came, apart)
                for move, along, place, misfit in own:
                    way = length(twin, came) - done + entries.get(move, math.inf) + along
                    if move == came and along - done > -4 * ERROR:
                        way = min(way, max(along - done, BACKWARDS * (done - along)))
                    offers.append(
                        (score + way + misfit, move, along, [*places, *[None] * skipped, place])
                    )
        best = {one[1]: one for one in sorted(offers, key=lambda one: -one[0])}
        layers.append(list(best.values()))
        for score, move, along, places in best.values():
            if number and reverse(move) in twin.moves:
                turned = score + U_TURN, reverse(move), length(twin, move) - along, places
                layers[-1].append(turned)
    return min(layers[-1], key=lambda one: one[0])[-1]
