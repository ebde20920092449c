"""A simulated analyzer, which the firmware sees only through MicroPython's built-in modules."""
