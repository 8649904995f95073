"""What roads and junctions are called, and what their signs say."""

from navcore.engine.engine import Engine
from navcore.format.layout import NOTE_SEPARATOR
from navcore.pack.read import Pack

MOST_REMEMBERED = 1024
_LONGEST_TEXT = 4096
_COMPASS = frozenset(
    "n s e w ne nw se sw north south east west northeast northwest southeast southwest".split()
)


def text_of(pack: Pack, string: int) -> str:
    if string == 0:
        return ""
    firsts = pack.column("roads/string", "first")
    first, stop = firsts[string], firsts[string + 1]
    text = pack.column("roads/text", "byte").raw(first, min(stop, first + _LONGEST_TEXT))
    return text.decode(errors="replace")


def notes_of(pack: Pack, string: int) -> dict[str, str]:
    pairs = (note.partition("=") for note in text_of(pack, string).split(NOTE_SEPARATOR))
    return {key: value for key, _, value in pairs} if string else {}


def listed(text: str) -> list[str]:
    """The values of a tag, each once."""
    parts = (" ".join(part.split()) for part in text.replace("|", ";").split(";"))
    return [part for part in dict.fromkeys(parts) if part and part != "none"]


def _stem(name: str) -> str:
    words = name.casefold().replace(".", "").split()
    for end in (0, -1):
        if len(words) > 2 and words[end] in _COMPASS:
            del words[end]
    return " ".join(words)


class Label:
    __slots__ = ("destination", "name", "notes", "ref", "refs", "stem")

    def __init__(self, pack: Pack, row: int) -> None:
        self.name = text_of(pack, pack.column("roads/label", "name")[row])
        self.ref = text_of(pack, pack.column("roads/label", "ref")[row])
        self.destination = text_of(pack, pack.column("roads/label", "destination")[row])
        self.notes = notes_of(pack, pack.column("roads/label", "notes")[row])
        self.stem, self.refs = _stem(self.name), listed(self.ref) if self.ref else []

    def __bool__(self) -> bool:
        return bool(self.stem or self.refs)

    def name_in(self, languages: tuple[str, ...]) -> str:
        for language in languages if self.notes else ():
            if name := self.notes.get(f"name:{language}"):
                return name
        return self.name

    def is_like(self, other: "Label") -> bool:
        """Whether both are one named street, whatever its quarter of the compass."""
        if self.stem and other.stem:
            return self.stem == other.stem
        return any(ref in other.refs for ref in self.refs)

    def directed(self, key: str, is_backward: bool, is_one_way: bool) -> str:
        """A note for one direction. A plain one is for the only one, or else the way's own."""
        plain = self.destination if key == "destination" else self.notes.get(key, "")
        own = self.notes.get(f"{key}:backward" if is_backward else f"{key}:forward")
        return own or plain * (is_one_way or not is_backward)

    def signposted(self, is_backward: bool, is_one_way: bool) -> str:
        """As OSRM writes it: the roads' numbers, a colon, and the places."""
        if not (self.destination or self.notes):
            return ""
        refs, places, streets = (
            ", ".join(listed(self.directed(f"destination{key}", is_backward, is_one_way)))
            for key in (":ref", "", ":street")
        )
        return ": ".join(filter(None, (refs, places or streets)))


def label_of(engine: Engine, row: int) -> Label:
    label: Label | None = engine.labels.get(row)
    if label is None:
        if len(engine.labels) >= MOST_REMEMBERED:
            engine.labels.clear()
        label = engine.labels[row] = Label(engine.pack, row)
    return label
