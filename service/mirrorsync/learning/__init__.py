"""The mathematics of learning rates: arrays in, arrays out, with no I/O and no clock.

Start at `update.py`, which holds the steps of the default learner in their order, and at `learner.py`, which maps the
paper's Algorithm 2 to the code. An *arm* is the paper's word for a URL.
"""
