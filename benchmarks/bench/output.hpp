/// The program's output. Names and lili's phrases need no escaping. NaN and Infinity are written as Python reads them.
#pragma once

#include <string>
#include <vector>

#include "bench/contender.hpp"

namespace lili::bench {

std::string to_json(const std::vector<double>& reference, const std::vector<Record>& records);

}  // namespace lili::bench
