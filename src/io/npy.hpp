/// NumPy's .npy format.
#pragma once

#include "io/reader.hpp"
#include "io/sample.hpp"

namespace lili::io::npy {

bool recognizes(const Sample& sample);
std::unique_ptr<TileReader> open(const Source& source);

}  // namespace lili::io::npy
