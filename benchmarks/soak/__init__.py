"""Works the window at random for a long time: `python -m benchmarks.soak [--minutes 10] [--seed N]`.

It fails on an exception, a hang, a stale result shown as current, or growth in threads, widgets or memory. The seed
fixes the acts. How far a run has got when the next act comes is left to the clock, as it is for a user.
"""
