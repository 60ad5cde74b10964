#pragma once

#include <algorithm>

#include "io/source/matrix_checks.hpp"
#include "io/text/number.hpp"

namespace lili::io::text {

/// How finely the numbers of a file are printed.
class Precision {
 public:
  void add(const Number& number) {
    digits_ = std::max(digits_, number.digits);
    all_whole_ = all_whole_ && number.whole;
    all_parts_whole_ = all_parts_whole_ && (number.whole || number.whole_parts);
    rounded_ = rounded_ || number.rounded;
    any_whole_ = any_whole_ || number.whole;
  }
  [[nodiscard]] bool all_whole() const { return all_whole_; }
  [[nodiscard]] bool any_whole() const { return any_whole_; }
  void describe(MatrixFile& file) const {
    note_digits(all_whole_ ? 0 : digits_, file);
    if (all_parts_whole_) file.uncertainty = 0;
    file.rounded = rounded_;
  }

 private:
  int digits_ = 0;
  bool all_whole_ = true;
  bool all_parts_whole_ = true;
  bool any_whole_ = false;
  bool rounded_ = false;
};

}  // namespace lili::io::text
