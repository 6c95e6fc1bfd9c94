"""Builds the store, the workers and the desk from a config, and runs them."""
