/// The binary formats that share nothing but what the table of formats needs.
#pragma once

#include "io/detect/sample.hpp"
#include "io/source/reader.hpp"

namespace lili::io {

/// The .npz files of scipy.sparse.save_npz.
namespace scipy {
bool recognizes(const Sample& sample);
Reader open(const Source& source);
}  // namespace scipy

/// MAT-files of versions 5 to 7. Version 7.3 is HDF5.
namespace matlab {
bool recognizes(const Sample& sample);
Reader open(const Source& source);
}  // namespace matlab

namespace petsc {
bool recognizes(const Sample& sample);
Reader open(const Source& source);
}  // namespace petsc

namespace elsi {
bool recognizes(const Sample& sample);
Reader open(const Source& source);
}  // namespace elsi

/// Doubles with no header, bare or in Fortran's unformatted records. It takes whatever is binary and has no other mark.
namespace raw {
bool recognizes(const Sample& sample);
Reader open(const Source& source);
}  // namespace raw

}  // namespace lili::io
