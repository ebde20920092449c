"""From peak areas to composition, in integers, with no I/O and no clock."""
