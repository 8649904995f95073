"""The selector that makes a crowd of connections take turns."""

import selectors
import socket
from collections import Counter
from contextlib import ExitStack

from navcore.server.turns import MOST_REGULARS_IN_A_ROUND, TurnTaking

CROWD = 3 * MOST_REGULARS_IN_A_ROUND


def ready_socket(selector, held):
    near, far = map(held.enter_context, socket.socketpair())
    far.send(b"x")
    return selector.register(near, selectors.EVENT_READ).fd


def served(selector):
    return {key.fd for key, _ in selector.select(5)}


def test_newcomers_and_listeners_are_served_at_once_and_all_others_in_turn():
    with TurnTaking() as selector, ExitStack() as held:
        listener = ready_socket(selector, held)
        selector.always_serve(listener)
        crowd = {ready_socket(selector, held) for _ in range(CROWD)}
        assert served(selector) == {listener, *crowd}
        newcomer = ready_socket(selector, held)
        first = served(selector)
        assert {listener, newcomer} < first and len(first) == MOST_REGULARS_IN_A_ROUND + 2
        selector.unregister(newcomer)
        turns = Counter(descriptor for _ in range(6) for descriptor in served(selector))
        assert turns == {listener: 6, **dict.fromkeys(crowd, 2)}
