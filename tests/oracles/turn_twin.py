"""A slow twin of the turn graph, from docs/profiles.md and the TOML files that it links to.

It shares no code with navcore, and knows only the tags that test_turn_twin.py draws. Every node
must be a junction, and far from any town. A move is (way, from node, to node).
"""

import heapq
import itertools
import math
import tomllib
from pathlib import Path

import networkx

PROFILES = Path(__file__).parents[2] / "navcore" / "compiler" / "profiles"
U_TURN_PENALTY_S, CROSSING_PENALTY_S = 573.44, 327.68
LEAVING, PUBLIC, ARRIVING = range(3)
BEARING_STEP = 360 / 256


def read_profile(name):
    own = tomllib.loads((PROFILES / f"{name}.toml").read_text())
    base = read_profile(own["extends"]) if "extends" in own else {}
    tables = {key: base[key] | own[key] for key in own if isinstance(base.get(key), dict)}
    return base | own | tables


def metres(a, b):
    (lat, lon), (to_lat, to_lon) = map(math.radians, a), map(math.radians, b)
    east = (to_lon - lon) * math.cos((lat + to_lat) / 2)
    return 6_371_008.8 * math.hypot(to_lat - lat, east)


def reverse(move):
    return move[0], move[2], move[1]


class Twin:
    """A state is the last moves made, as many as a restriction could still care about.

    A walker who stands on a junction is in the state of that node alone.
    """

    def __init__(self, profile, nodes, ways, restrictions):
        self.profile, self.nodes, self.ways = read_profile(profile), nodes, ways
        pushes = self.profile.get("pushing_factor")
        self.walker = Twin("foot", nodes, ways, []) if pushes else None
        self.every_move = [
            move
            for way, (refs, _) in ways.items()
            for a, b in itertools.pairwise(refs)
            for move in ((way, a, b), (way, b, a))
        ]
        self.moves_at_any_size = [move for move in self.every_move if self._is_open(move)]
        self.moves = [move for move in self.moves_at_any_size if self._fits(move)]
        self.forbidden = {path for one in restrictions for path in self._forbidden_by(*one)}
        self.beginnings = {path[:size] for path in self.forbidden for size in range(1, len(path))}
        self.turns = networkx.DiGraph()
        self._add_turns()
        self._drop_u_turns()
        self._find_main_networks()

    # Tags

    def _stated(self, tags):
        return next((tags[key] for key in [*self.profile["modes"], "access"] if key in tags), None)

    def _is_open(self, move):
        return self._is_ridden(move) or self._is_pushed(move)

    def _is_pushed(self, move):
        return bool(self.walker) and not self._is_ridden(move) and self.walker._is_ridden(move)

    def _is_ridden(self, move):
        refs, tags = self.ways[move[0]]
        is_along = refs.index(move[1]) < refs.index(move[2])
        usual = tags.get("oneway") if self.profile["obeys_oneway"] else None
        oneway = tags.get(f"oneway:{self.profile['modes'][0]}", usual)
        return (
            self._speed_kmh(tags) > 0
            and self._stated(tags) != "no"
            and oneway != ("-1" if is_along else "yes")
        )

    def _fits(self, move):
        return self.profile["height_m"] <= float(self.ways[move[0]][1].get("maxheight", "inf"))

    def _speed_kmh(self, tags):
        speed = self.profile["speed_kmh"].get(tags["highway"], 0)
        if speed and "maxspeed" in tags:
            limit, share = float(tags["maxspeed"]), self.profile["maxspeed_share"]
            speed = limit * share if share else min(speed, limit)
        return min(speed, self.profile["top_speed_kmh"])

    def _barrier(self, node):
        """What it says to whoever would pass: yes, no or private."""
        tags = self.nodes[node][1]
        if "barrier" not in tags:
            return self._stated(tags) or "yes"
        usual = "yes" if tags["barrier"] in self.profile["passable_barriers"] else "no"
        return self._stated(tags) or usual

    def _roads_at(self, node):
        return {min(move, reverse(move)) for move in self.moves if node in move[1:]}

    def _is_private(self, state):
        if isinstance(state, int):
            return all(self._is_private((road,)) for road in self._roads_at(state))
        return self._stated(self.ways[state[-1][0]][1]) in ("private", "destination")

    # Costs, in seconds

    def _length_m(self, move):
        return metres(self.nodes[move[1]][0], self.nodes[move[2]][0])

    def _cost(self, state):
        if isinstance(state, int):
            return 0
        move, delays = state[-1], self.profile["delay_s"]
        tags, at_end = self.ways[move[0]][1], self.nodes[move[2]][1]
        is_pushed = self._is_pushed(move)
        kmh = self.profile["dismount_speed_kmh"] if is_pushed else self._speed_kmh(tags)
        seconds = self._length_m(move) * 3.6 / kmh
        seconds += delays["barrier"] * (at_end.get("barrier") == "gate")
        seconds += delays["traffic_signals"] * (at_end.get("highway") == "traffic_signals")
        seconds *= self.profile["pushing_factor"] if is_pushed else 1
        for test, factor in self.profile["cost_factor"].items():
            key, _, least = test.partition(">")
            holds = float(tags.get(key, 0)) > float(least) if least else False
            if holds or test == f"highway={tags['highway']}":
                seconds *= factor
        return seconds

    def _bearing(self, move):
        (lat, lon), (to_lat, to_lon) = (self.nodes[node][0] for node in move[1:])
        degrees = math.degrees(math.atan2(to_lon - lon, to_lat - lat))  # they lie on the equator
        return round(degrees / BEARING_STEP) * BEARING_STEP

    def _turn_cost(self, move, onward):
        delays = self.profile["delay_s"]
        if self.profile["turns_freely"]:
            return 0
        if onward == reverse(move):
            return delays["u_turn"] + U_TURN_PENALTY_S
        roads = {min(one, reverse(one)) for one in self.moves_at_any_size if move[2] in one[1:]}
        if len(roads) < 3:
            return 0
        rightwards = (self._bearing(onward) - self._bearing(move) + 180) % 360 - 180
        keeps_left = self.ways[move[0]][1].get("driving_side") == "left"
        is_across = rightwards > 0 if keeps_left else rightwards < 0
        delay = delays["turn_across_traffic" if is_across else "turn_with_traffic"]
        return delay * min(2, (rightwards / 90) ** 2)

    # Restrictions

    def _named_paths(self, source, via, target):
        firsts, lasts = ([m for m in self.every_move if m[0] == way] for way in (source, target))
        if isinstance(via, int):
            return [(a, b) for a in firsts for b in lasts if a[2] == via == b[1]]
        paths = []
        for order in itertools.permutations(via):
            for steps in itertools.product((1, -1), repeat=len(via)):
                middle = [
                    (way, a, b)
                    for way, step in zip(order, steps, strict=True)
                    for a, b in itertools.pairwise(self.ways[way][0][::step])
                ]
                paths += [(first, *middle, last) for first in firsts for last in lasts]
        return [path for path in paths if all(a[2] == b[1] for a, b in itertools.pairwise(path))]

    def _forbidden_by(self, source, via, target, tags):
        modes = self.profile["modes"]
        keys = [*(f"restriction:{mode}" for mode in modes), "restriction"]
        kind = next((tags[key] for key in keys if key in tags), None)
        if self.profile["turns_freely"] or not kind or tags.get("except") in modes:
            return []
        paths = self._named_paths(source, via, target)
        if kind.startswith("no_"):
            return [path for path in paths if set(path) <= set(self.moves)]
        allowed = {path[:size] for path in paths for size in range(1, len(path) + 1)}
        return [
            (*begun, move)
            for begun in allowed - set(paths)
            for move in self._moves_after(begun[-1])
            if (*begun, move) not in allowed
        ]

    # Turns

    def _moves_after(self, move):
        if self._barrier(move[2]) == "no":
            return [onward for onward in self.moves if onward == reverse(move)]
        return [onward for onward in self.moves if onward[1] == move[2]]

    def _next_states(self, state):
        """Each with the turn's cost, and whether it is a U-turn, and passes a private gate."""
        if isinstance(state, int):
            yield from (((move,), 0, False, False) for move in self.moves if move[1] == state)
            return
        node = state[-1][2]
        is_open = self._barrier(node) == "yes"
        if self.profile["turns_freely"] and is_open and len(self._roads_at(node)) > 2:
            yield node, 0, False, False
            return
        for move in self._moves_after(state[-1]):
            endings = [(*state[start:], move) for start in range(len(state))]
            if not self.forbidden.intersection(endings):
                kept = next((ending for ending in endings if ending in self.beginnings), (move,))
                is_back = move == reverse(state[-1])
                yield kept, self._turn_cost(state[-1], move), is_back, not (is_open or is_back)

    def _add_turns(self):
        waiting = [(move,) for move in self.moves]
        if self.profile["turns_freely"]:
            waiting += [
                node
                for node in self.nodes
                if self._barrier(node) == "yes" and len(self._roads_at(node)) > 2
            ]
        self.turns.add_nodes_from(waiting)
        while waiting:
            state = waiting.pop()
            for onward, cost, is_back, is_gate in self._next_states(state):
                if onward not in self.turns:
                    waiting.append(onward)
                private = self._is_private(state), self._is_private(onward)
                self.turns.add_edge(
                    state,
                    onward,
                    cost=cost,
                    is_back=is_back,
                    is_gate=is_gate,
                    is_public=not is_gate and not any(private),
                    enters=is_gate or private == (False, True),
                    exits=is_gate or private == (True, False),
                )

    def _only(self, wanted):
        graph = networkx.DiGraph()
        graph.add_nodes_from(self.turns)
        graph.add_edges_from((a, b) for a, b, turn in self.turns.edges.data() if wanted(a, turn))
        return graph

    def _drop_u_turns(self):
        onwards = self._only(lambda _, t: not (t["is_back"] or t["enters"] or t["exits"]))
        dead_ends = {state for state in onwards if not onwards[state]}
        ways_round = networkx.compose(
            onwards, self._only(lambda a, t: t["is_back"] and a in dead_ends)
        )
        for states in networkx.strongly_connected_components(ways_round):
            for state in states - dead_ends:
                for onward, turn in list(self.turns[state].items()):
                    if turn["is_back"] and onward in states:
                        self.turns.remove_edge(state, onward)

    # Private roads

    def _find_main_networks(self):
        public, main = self._only(lambda _, turn: turn["is_public"]), set()

        def size(states):
            roads = [s for s in states if not isinstance(s, int) and not self._is_private(s)]
            return len(states) > 1, sum(self._length_m(state[-1]) for state in roads)

        for island in networkx.weakly_connected_components(self.turns):
            networks = list(networkx.strongly_connected_components(public.subgraph(island)))
            has_circuit, largest = max(map(size, networks))
            for states in networks:
                if largest and size(states) >= (has_circuit, largest / 2):
                    main |= states
        self.from_main, self.to_main = (
            {state for layer in networkx.bfs_layers(graph, list(main)) for state in layer}
            for graph in (public, public.reverse())
        )

    def _next_stage(self, stage, onward, turn):
        """The stage after a turn and whether it is penalised, or None if it is not allowed."""
        if stage == LEAVING:
            return PUBLIC if onward in self.to_main else LEAVING, turn["enters"]
        if stage == PUBLIC and turn["is_public"]:
            return PUBLIC, False
        if onward in self.from_main:
            return None
        return ARRIVING, turn["is_gate" if stage == PUBLIC else "exits"]

    def _entries(self, starts):
        """Dijkstra's search. `starts` has the cost at the end of each state that a leg may leave.

        It yields every way into a state, with the cost at that state's beginning.
        """
        order, done = itertools.count(), set()
        heap = sorted(
            (cost, next(order), state, PUBLIC if state in self.to_main else LEAVING)
            for state, cost in starts.items()
        )
        while heap:
            cost, _, state, stage = heapq.heappop(heap)
            if (state, stage) in done:
                continue
            done.add((state, stage))
            for onward, turn in self.turns[state].items():
                if found := self._next_stage(stage, onward, turn):
                    entered = cost + turn["cost"] + CROSSING_PENALTY_S * found[1]
                    whole = self._cost(onward)
                    heapq.heappush(heap, (entered + whole, next(order), onward, found[0]))
                    if not isinstance(onward, int):
                        yield onward, entered

    def _halves(self, road):
        return {
            (move,): self._cost((move,)) / 2 for move in (road, reverse(road)) if move in self.moves
        }

    def costs_from(self, road):
        """From the middle of a road to the middle of each that can be reached, by either move."""
        best = {}
        for state, entered in self._entries(self._halves(road)):
            key = min(state[-1], reverse(state[-1]))
            best[key] = min(best.get(key, math.inf), entered + self._cost(state) / 2)
        return best

    def _ways_on(self, state, cost, at_node, may_turn):
        """From a stop that is reached in this state: the states to leave, at their ends."""
        back = (reverse(state[-1]),)
        yield state, cost + (0 if at_node else self._cost(state) / 2)
        endings = [(*state[start:], *back) for start in range(len(state))]
        is_banned = at_node and self.forbidden.intersection(endings)
        if may_turn and back[0] in self.moves and not is_banned:
            yield back, cost + self._cost(back) / (1 if at_node else 2)

    def cost_through(self, stops, may_turn):
        """Of the best trip through stops. Each is the middle of a road; a via point may be a node.

        No stop may lie on a road that is the stop before or after it.
        """
        starts = self._halves(stops[0])
        for stop in stops[1:]:
            at_node = isinstance(stop, int)
            arrivals = [(state, cost) for state, cost in starts.items() if state[-1][2] == stop]
            for state, entered in self._entries(starts):
                if stop in (state[-1][2], state[-1], reverse(state[-1])):
                    arrivals.append((state, entered + self._cost(state) / (1 if at_node else 2)))
            starts = {}
            for arrival in arrivals:
                for state, cost in self._ways_on(*arrival, at_node, may_turn):
                    starts[state] = min(starts.get(state, math.inf), cost)
        return min((cost for _, cost in arrivals), default=math.inf)
