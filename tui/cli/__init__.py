"""The `tahta` command."""
