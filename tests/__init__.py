import os

# The tests already fill every core, and idle BLAS threads spin. This must come before numpy.
os.environ.setdefault("OMP_NUM_THREADS", "1")
