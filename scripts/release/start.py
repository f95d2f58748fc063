"""Runs first in the frozen program, and before the build compiles its kernels."""

import os
import sys

# Shipped kernels fit one processor. This one is what numpy needs anyway, and gives every computer the same code.
os.environ["NUMBA_CPU_NAME"] = "x86-64-v2"
os.environ["NUMBA_CPU_FEATURES"] = "+sse4.2"  # not empty, or on Windows a child process would not inherit it

if sys.platform == "linux" and getattr(sys, "frozen", False):
    # The loader has read it by now. A file manager that we open must not be given the bundle's libraries.
    os.environ["LD_LIBRARY_PATH"] = os.environ.get("LD_LIBRARY_PATH_ORIG", "")
