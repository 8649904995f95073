"""The generated layouts are current, equal the kernels' own, and are all that a route needs."""

import ctypes

import pytest

import navcore
from navcore.runtime import layouts, loader
from navcore.runtime.structs import Link, Struct, c_type, linked, reachable
from navcore.toolchain import layouts as generator
from navcore.toolchain.entries import entry_names, with_entries
from tests.support.harness import ROOT, python

GOLDEN = ROOT / "formats" / "golden-1.navpack"


def layout_of(kind):
    """The generated twin of a struct with entries, or of one of its arguments."""
    name, _, argument = kind.__name__.partition("[")
    layout = getattr(layouts, name)
    return layout[layout_of(kind.ARGUMENT)] if argument else layout


def shape_of(kind):
    """All that machine code assumes of a struct."""
    fields = [
        (name, getattr(kind, name).offset, c_type(field).__name__, bool(linked(field)))
        for name, field in kind.FIELDS.items()
    ]
    return kind.__name__, ctypes.sizeof(kind), kind.ARGUMENT_BYTES, fields


def test_the_committed_layouts_are_current():
    assert generator.PATH.read_text() == generator.source(), "run tools/write_layouts.py"


def test_each_layout_has_the_shape_and_the_entries_of_its_source():
    for kind in with_entries():
        layout = layout_of(kind)
        assert list(map(shape_of, reachable(layout))) == list(map(shape_of, reachable(kind)))
        assert list(layout.ENTRIES) == entry_names(kind) != []


def test_the_library_holds_every_entry():
    for kind in with_entries():
        for entry in entry_names(kind):
            assert loader.load(layout_of(kind), entry)


def test_a_link_has_64_bits_whatever_the_size_of_a_pointer():
    assert c_type(Link[Struct]) is ctypes.c_uint64


def test_a_plain_route_imports_no_kernel_source_and_no_toolchain():
    script = """
import sys, navcore
assert navcore.Router(sys.argv[1]).route((48, 10.998), (48, 11.02)).distance_m > 0
print([name for name in sys.modules if {"kernels", "toolchain", "numba"} & set(name.split("."))])
"""
    assert python(script, GOLDEN) == "[]\n"


def test_without_a_current_library_a_route_says_how_to_get_one():
    script = """
import sys, navcore
from navcore.runtime import loader
loader.source_digest = lambda: "00000000"
try:
    navcore.Router(sys.argv[1]).route((48, 10.998), (48, 11.02))
except navcore.InputError as error:
    print(error)
"""
    message = python(script, GOLDEN, NAVCORE_KERNELS="")
    assert "install a wheel" in message and "python -m navcore.toolchain.build" in message


def test_an_unknown_choice_of_kernels_is_refused(monkeypatch):
    monkeypatch.setenv("NAVCORE_KERNELS", "njit")
    with pytest.raises(navcore.InputError, match="it may be baseline or checked, or unset"):
        loader._library.__wrapped__()
