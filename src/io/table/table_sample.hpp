/// The first lines of a table: what separates their cells, and what kind of thing a cell holds.
#pragma once

#include <string>
#include <vector>

#include "io/source/matrix_checks.hpp"
#include "io/table/cells.hpp"

namespace lili::io::text {

struct SampleLine {
  Index number = 0;
  std::string text;
};

struct Sample {
  std::vector<SampleLine> lines;
  char declared_separator = 0;
};

/// From the line after number `after` on, without comments and empty lines.
Sample take_sample(const Source& input, Index after);

/// The separator that explains the most lines. The sample must have one.
char find_separator(const Sample& sample);

bool is_number(const Cell& cell);
/// Text with a letter, or a symbol such as a unit, and no mark for a missing value.
bool is_word(const Cell& cell);
/// What may name a row. "1.5kg" and "(2)" may not: they are spoilt numbers.
bool is_label(const Cell& cell);

}  // namespace lili::io::text
