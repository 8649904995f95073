"""What roads and junctions are called, and what their signs say."""

_COMPASS = frozenset(
    "n s e w ne nw se sw north south east west northeast northwest southeast southwest".split()
)


def listed(text: str) -> list[str]:
    """The values of a tag that may hold several, each once."""
    parts = (" ".join(part.split()) for part in text.replace("|", ";").split(";"))
    return [part for part in dict.fromkeys(parts) if part and part != "none"]


def _stem(name: str) -> str:
    """A name without case, full stops, or a point of the compass at either end."""
    words = name.casefold().replace(".", "").split()
    for end in (0, -1):
        if len(words) > 2 and words[end] in _COMPASS:
            del words[end]
    return " ".join(words)


class Label:
    """A road's name, number and signposts. It is false if there is neither name nor number.

    `notes` holds the further tags that directions need, such as lanes and translated names.
    """

    __slots__ = ("destination", "name", "notes", "ref", "refs", "stem")

    def __init__(self, name: str, ref: str, destination: str, notes: dict[str, str]) -> None:
        self.name = name
        self.ref = ref
        self.destination = destination
        self.notes = notes
        self.stem = _stem(name)
        self.refs = listed(ref) if ref else []

    def __bool__(self) -> bool:
        return bool(self.stem or self.refs)

    def name_in(self, languages: tuple[str, ...]) -> str:
        """The name in the first of the languages that has one, or else the local name."""
        if self.notes:
            for language in languages:
                if name := self.notes.get(f"name:{language}"):
                    return name
        return self.name

    def is_like(self, other: "Label") -> bool:
        """Whether both are one named street, whatever its quarter of the compass."""
        if self.stem and other.stem:
            return self.stem == other.stem
        return any(ref in other.refs for ref in self.refs)

    def directed(self, key: str, is_backward: bool, is_one_way: bool) -> str:
        """The value of a tag for one direction of travel.

        A tag without `:forward` or `:backward` holds for the only direction of a one-way road,
        and on any other for the direction of the way itself.
        """
        if value := self.notes.get(f"{key}:backward" if is_backward else f"{key}:forward"):
            return value
        if is_backward and not is_one_way:
            return ""
        return self.destination if key == "destination" else self.notes.get(key, "")

    def signposted(self, is_backward: bool, is_one_way: bool) -> str:
        """The signposted destinations as OSRM writes them: road numbers, a colon, and places."""
        if not (self.destination or self.notes):
            return ""
        refs, places, streets = (
            ", ".join(listed(self.directed(key, is_backward, is_one_way)))
            for key in ("destination:ref", "destination", "destination:street")
        )
        return ": ".join(filter(None, (refs, places or streets)))
