"""The only code that knows the bytes of a pack. `formats/pack.md` specifies them."""
