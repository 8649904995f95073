"""Compiles the directions' catalogues with Babel, each xx.po into the xx.mo beside it.

The build does this too. To do it alone: python -m navcore.toolchain.catalogues
"""

import io
from datetime import UTC, datetime
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "guidance" / "locale"
_NO_DATE = datetime(1970, 1, 1, tzinfo=UTC)


def compiled(source: Path) -> bytes:
    """The content of the .mo file for a .po file. Empty and fuzzy phrases are left out."""
    try:
        from babel.messages.mofile import write_mo
        from babel.messages.pofile import read_po
    except ModuleNotFoundError:
        raise SystemExit(
            f"navcore: compiling {source.name} needs Babel: pip install babel"
        ) from None
    messages = read_po(io.StringIO(source.read_text(encoding="utf-8-sig")), abort_invalid=True)
    messages.creation_date = _NO_DATE  # or no two builds would be alike
    if messages.locale is None:
        messages.locale = "en"  # Babel drops the plural rule of a language that it does not know
    content = io.BytesIO()
    write_mo(content, messages)
    return content.getvalue()


def compile_catalogues(folder: Path = FOLDER, *, if_stale: bool = False) -> None:
    """Compile every catalogue, or with `if_stale`, those that have changed since the last time."""
    for source in sorted(folder.glob("*.po")):
        target = source.with_suffix(".mo")
        is_current = target.exists() and target.stat().st_mtime >= source.stat().st_mtime
        if not (if_stale and is_current):
            target.write_bytes(compiled(source))


if __name__ == "__main__":
    compile_catalogues()
