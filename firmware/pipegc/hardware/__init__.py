"""The board and one driver per chip. Only `board` imports `machine`."""
