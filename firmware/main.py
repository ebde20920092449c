"""Builds the analyzer and runs it until the power goes."""

import loader

try:
    start = loader.Start()
    from pipegc import preload  # noqa: F401
    from pipegc.app import App

    app = App(start)
    app.run()
except BaseException as error:
    loader.stopped(error)
    raise
