/// The result of the proof in docs/proof.md, and how it enters a report.
#pragma once

#include <string>
#include <vector>

#include "backend/scalar.hpp"
#include "lili/options.hpp"
#include "lili/report.hpp"

namespace lili::detail {

/// What one form of the proof says of a value and its vectors.
struct Claim {
  double offset = 0;
  double radius = infinity;
  /// Ascending ranks. Where a singular value's group reaches zero, it starts at −1, which stands for the null spaces.
  Range group;
  double sine = 1;  ///< to the group's subspace
};

/// By column, in the scale of the problem that was loaded.
struct Certificate {
  std::string failure;  ///< why nothing is proved
  std::vector<double> values;
  std::vector<std::vector<Claim>> forms;
};

/// Step 9. Sets the values, 2^−exponent times the certificate's, and their bounds; or else adds a note. Not collective.
void enter_certificate(const Certificate& certificate, int exponent, bool singular_values, Report& report);

/// The note of a report that has no certificate, and how it starts.
inline constexpr std::string_view not_certified = "not certified";
std::string note_of_failure(std::string_view reason);

}  // namespace lili::detail
