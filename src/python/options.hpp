/// Python's keywords for the options, which follow from the library's table.
#pragma once

#include <pybind11/pybind11.h>

#include "lili/options.hpp"

namespace lili::python {

/// None stands for the default. Raises TypeError for an unknown name, and ValueError for a bad value.
Options options_from(const pybind11::dict& keywords);

/// The same keywords without those that have their defaults, each in its plainest type.
pybind11::dict checked_options(const pybind11::dict& keywords);

pybind11::list option_names();

}  // namespace lili::python
