/// Reading a 2-D dataset, with the conventions of MATLAB and netCDF.
#pragma once

#include "io/input.hpp"

namespace lili::io::hdf5 {

/// The size is as the file's own program shows it: before `source.transpose`. Not collective.
MatrixFile probe(const Source& source);

/// Reads `source.dataset`, which must have the size of `a`. Collective.
template <class T>
void read(const Source& source, const detail::View<T>& a);

}  // namespace lili::io::hdf5
