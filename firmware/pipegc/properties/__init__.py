"""The properties of a gas of known composition."""
