"""An open pack, with the facts and settings that every request shares."""

from collections.abc import Callable

from navcore import InputError, NoRoute, PackError, Router, SearchLimit, Weighting
from navcore.api import cost_arguments
from navcore.engine.engine import Engine
from navcore.inspection import info
from navcore.maps.roads import RoadMap
from navcore.server.messages import HttpRequest, Refusal, Reply
from navcore.server.settings import Settings

_CODES = {InputError: "InvalidValue", NoRoute: "NoRoute", SearchLimit: "TooBig"}


class Served:
    """One pack as the server answers from it. A new file gets a new one of these."""

    def __init__(self, settings: Settings) -> None:
        self.router = Router(
            settings.pack, memory_limit_mb=settings.memory_limit_mb, threads=settings.threads
        )
        self.engine = Engine.of(self.router)
        self.is_strict = settings.is_strict
        self.limits = settings.limits
        self.map = RoadMap(self.engine)
        self.facts = info.describe(self.engine)
        self.profiles = self.router.profiles
        self.version = f"{self.engine.pack.fingerprint:x}"  # it differs between packs that differ
        self.keeps_node_ids = self.engine.network.has_node_ids
        self.has_places = self.engine.pack.has("places/place")
        self.weightings = self._weightings(settings)
        # Whether a plain route is quick enough for the event loop. Changed costs need cells.
        quick_methods = {"cells"} if self.weightings else {"cells", "shortcuts"}
        self.routes_quickly = all(
            quick_methods & set(profile["methods"]) for profile in self.facts["profiles"].values()
        )

    @property
    def is_usable(self) -> bool:
        """Whether its file is still the pack that was opened, and no damage has been found."""
        try:
            with self.engine.pack.watch:
                return True
        except PackError:
            return False

    def reply(
        self, respond: Callable[["Served", HttpRequest], Reply], request: HttpRequest
    ) -> Reply:
        """What `respond` gives. The errors that a client can cause become replies too."""
        try:
            with self.engine.pack.watch:
                return respond(self, request)
        except Refusal as refusal:
            return refusal.reply
        except PackError as error:
            return Refusal("Unavailable", self.without_path(error), 503).reply
        except (InputError, NoRoute, SearchLimit) as error:
            return Refusal(_CODES[type(error)], self.without_path(error)).reply

    def _weightings(self, settings: Settings) -> dict[str, Weighting]:
        """By profile, the changed costs that hold for every request, if there are any."""
        changes = settings.changes(self.router) if settings.changes else {}
        if not any(changes.values()):
            return {}
        return {name: self.router.weighting(name, **changes) for name in self.profiles}

    def unknown_ways(self, ids: list[int]) -> list[int]:
        """Those of some way ids that the pack lacks. The router's warning would reach no client."""
        return cost_arguments.unknown_ways(self.engine, ids) if ids else []

    def without_path(self, error: Exception) -> str:
        """An error's message for a client, who has no business with the server's folders."""
        return str(error).replace(self.facts["path"], "the pack")
