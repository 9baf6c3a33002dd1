"""Prints the seconds that Kwant takes for one row's moments: kwant_kpm.py H.npz ROW COUNT HALF"""

import sys
import time

import kwant  # type: ignore[import-not-found]
import numpy as np
import scipy.sparse

if __name__ == "__main__":
    h = scipy.sparse.csr_matrix(scipy.sparse.load_npz(sys.argv[1]))
    unit = np.zeros(h.shape[0])
    unit[int(sys.argv[2])] = 1
    half = float(sys.argv[4])
    start = time.perf_counter()
    kwant.kpm.SpectralDensity(
        h, vector_factory=[unit], num_vectors=1, num_moments=int(sys.argv[3]), bounds=(-half, half)
    )
    print(time.perf_counter() - start)
