"""Builds the analyzer and runs it until the power goes."""

from pipegc import preload  # noqa: F401
from pipegc.app import App

app = App()
app.run()
