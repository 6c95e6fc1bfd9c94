"""The state of a whole market as bytes, and back. `file` has the functions to call."""
