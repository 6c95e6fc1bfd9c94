"""The Stream Server's packets."""
