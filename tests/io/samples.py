"""Small matrices, and writers of the binary formats that SciPy lacks."""
import io
import struct
import subprocess
import tarfile
import zipfile

import numpy as np
import scipy.sparse

RANDOM = np.random.default_rng(9)
WHOLE = RANDOM.integers(0, 100, (13, 7)).astype(float)
REAL = RANDOM.standard_normal((13, 7))
COMPLEX = REAL + 1j * WHOLE
STACK = RANDOM.standard_normal((3, 5, 4))
# Rows and columns without entries, at both ends.
SPARSE = np.pad(np.where(np.abs(REAL) > 0.8, REAL, 0), ((1, 2), (1, 1)))
SPARSE_COMPLEX = SPARSE * (2 - 0.5j)


def saved(write, *args, **options):
    buffer = io.BytesIO()
    write(buffer, *args, **options)
    return buffer.getvalue()


def pairs(matrix, real, imaginary, part="f8", swapped=False):
    members = [(real, part), (imaginary, part)]
    result = np.empty(matrix.shape, members[::-1] if swapped else members)
    result[real], result[imaginary] = matrix.real, matrix.imag
    return result


def flipped(content, at):
    return content[:at] + bytes([content[at] ^ 0x10]) + content[at:][1:]


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(members, compression="", dialect=tarfile.PAX_FORMAT):
    """A member whose content is text is a symbolic link to that."""
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=f"w:{compression}", format=dialect) as archive:
        for name, content in members.items() if isinstance(members, dict) else members:
            member = tarfile.TarInfo(name)
            if isinstance(content, str):
                member.type, member.linkname, content = tarfile.SYMTYPE, content, b""
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def zstd(content):
    return subprocess.run(["zstd", "-c"], input=content, capture_output=True, check=True).stdout


def record(data, marker="<i", piece=2**31 - 9):
    """As gfortran writes it: the signs of the markers say whether a piece has one after it, and one before."""
    data = data.tobytes()
    pieces = [data[at:at + piece] for at in range(0, len(data), piece)]
    return b"".join(struct.pack(marker, len(part) * (1 if k == len(pieces) - 1 else -1)) + part +
                    struct.pack(marker, len(part) * (1 if k == 0 else -1)) for k, part in enumerate(pieces))


def quadruple(x, tail=0):
    """IEEE binary128, big-endian. `tail` is the 60 bits that follow those of a double."""
    fraction, exponent = np.frexp(abs(x))
    bits = int(x < 0) << 127 | int(exponent) + 16382 << 112 | int(fraction * 2**53) - 2**52 << 60 | tail
    return (bits if x else 0).to_bytes(16, "big")


def big_endian(values, width):
    parts = np.ravel(values).astype(complex).view(float) if np.iscomplexobj(values) else np.ravel(values)
    return b"".join(map(quadruple, parts)) if width == 16 else parts.astype(f">f{width}").tobytes()


def petsc(matrix, integer=">i4", dense=False, width=8):
    """`width` is the bytes of a real number."""
    if matrix.ndim == 1 or dense:
        header = [1211216, *matrix.shape, -1] if dense else [1211214, len(matrix)]
        return np.array(header, integer).tobytes() + big_endian(matrix, width)
    rows = scipy.sparse.csr_matrix(matrix)
    integers = np.r_[1211216, rows.shape, rows.nnz, np.diff(rows.indptr), rows.indices]
    return integers.astype(integer).tobytes() + big_endian(rows.data, width)


def elsi(matrix, integer):
    columns = scipy.sparse.csc_matrix(matrix)
    header = np.full(16, -910910)
    header[[0, 2, 3, 4, 5]] = 170915, np.iscomplexobj(matrix), len(matrix), 8, columns.nnz
    starts = np.r_[header, columns.indptr[:-1] + 1]
    return starts.astype(integer).tobytes() + (columns.indices + 1).astype("<i4").tobytes() + columns.data.tobytes()
