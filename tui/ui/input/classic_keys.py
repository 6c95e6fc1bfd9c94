"""The keys that `keymap = "classic"` puts in place of the standard ones."""

CLASSIC_KEYS = {
    "app.warrants": "g",
    "app.flow": "T",
    "app.market": "W",
    "app.breadth": "G",
    "app.news": "h",
    "app.chart": "6",
    "app.dealers": "7",
    "app.scanner": "8",
    "app.alerts": "9",
    "app.calculator": "0",
    "app.exposure": "E",
    "app.alert": "U",
    "ladder.join_ask": ". '",
}
