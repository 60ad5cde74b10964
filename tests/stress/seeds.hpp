#pragma once

#include <cstdint>
#include <cstdlib>
#include <stdexcept>

namespace lili::test {

struct Seeds {
  std::uint64_t first = 0;
  std::uint64_t count = 500;
};

/// Those of LILI_STRESS=FIRST:COUNT, or the default ones.
inline Seeds chosen_seeds() {
  const char* const chosen = std::getenv("LILI_STRESS");
  if (chosen == nullptr) return {};
  char* colon = nullptr;
  const std::uint64_t first = std::strtoull(chosen, &colon, 10);
  if (*colon != ':') throw std::invalid_argument("LILI_STRESS is FIRST:COUNT");
  return {first, std::strtoull(colon + 1, nullptr, 10)};
}

}  // namespace lili::test
