"""The physics: oven, sample system, columns and detector. It never sees the method."""
