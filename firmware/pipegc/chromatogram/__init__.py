"""From detector counts to named peaks, in integers, with no I/O and no clock."""
