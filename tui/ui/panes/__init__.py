"""The panes, a file or a folder each, and the kinds that they share: `base`, `table`, `window`
and `page`."""
