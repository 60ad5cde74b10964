/// The program's output, for the scripts and for a person.
/// Names and lili's phrases need no escaping. NaN and Infinity are written as Python reads them.
#pragma once

#include <string>
#include <vector>

#include "bench/contender.hpp"

namespace lili::bench {

/// One line.
std::string to_json(const std::vector<double>& reference, const std::vector<Record>& records);

/// The times, the errors and the phases of each solver's fastest run.
std::string to_text(const std::vector<double>& reference, const std::vector<Record>& records);

}  // namespace lili::bench
