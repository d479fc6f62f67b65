"""Speed, memory and accuracy. Every speed is a ratio of two times taken in the same run."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
