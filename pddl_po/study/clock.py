"""The clock that times trials: the processor's, which other programs do not disturb."""

import sys
from time import perf_counter, process_time

# Windows counts processor time in ticks of 16 ms, so most trials would take none.
trial_clock = perf_counter if sys.platform == "win32" else process_time
