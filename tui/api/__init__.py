"""The engine's two verbs, `watch` and `submit`, and all that they carry."""
