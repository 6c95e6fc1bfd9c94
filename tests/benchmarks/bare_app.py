"""The least that a Textual app can be, to time a first frame against."""

from textual.app import App
from textual.widgets import Static


class BareApp(App):
    def compose(self):
        yield Static("Watchlist")


if __name__ == "__main__":
    BareApp().run()
