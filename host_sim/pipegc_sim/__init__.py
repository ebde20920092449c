"""A simulated analyzer, which the firmware sees only through `machine`.

All but `cpython` and `layout` is plain Python that MicroPython runs too.
"""
