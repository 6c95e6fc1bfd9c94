"""Shapes of the studies.

Symbols, `stale`, `note` and the window of `rows` and `first` are as in `tui.api.exchange`. None is
not known, never zero. A `note` is a sentence in the user's language, to show as it is; here it may
also stand beside data, to say what that data lacks.

Effective gearing, spread, decay and phase are on `tui.api.market.WarrantRow`.
"""
