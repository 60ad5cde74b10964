"""A build without the optional libraries names the one that a file needs, and reads the rest."""
import bz2
import gzip
import os
import unittest

import numpy as np
import scipy.io

from batch import BatchTest
from samples import REAL, saved, tarred


class BareBuild(BatchTest):
    grid = (1, 2)

    def add_files(self):
        npy = saved(np.save, REAL)
        self.reads(self.file("a.npy.gz", gzip.compress(npy)), REAL)
        for content in saved(np.savez, REAL), bz2.compress(npy), tarred({"a.npy": npy}, "gz"):
            self.refuses(self.file("packed", content), "libarchive-dev")
        self.refuses(self.file("a.mat", saved(scipy.io.savemat, {"A": REAL})), "libmatio-dev")
        self.refuses(self.hdf5("a.h5", {"a": REAL}, compression="lzf"), "liblzf-dev")

    def test_cases(self):
        os.environ["LILI_IO_DRIVER"] += "_bare"
        os.environ["HDF5_PLUGIN_PATH"] = str(self.folder / "none")
        self.run_cases()


if __name__ == "__main__":
    unittest.main()
