"""Getting the firmware and its files on and off a board, through mpremote."""
