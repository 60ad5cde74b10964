/// How choices are spelled in result and checkpoint files. Each list is in the order of its enumeration.
#pragma once

#include <array>
#include <string>
#include <string_view>

namespace lili::io {

inline constexpr std::array<std::string_view, 3> file_kind_names{"lili result", "lili checkpoint", "lili matrix"};
inline constexpr std::array<std::string_view, 3> problem_names{"eig", "generalized_eig", "svd"};
inline constexpr std::array<std::string_view, 5> part_names{"all", "lowest", "largest", "indices", "between"};

template <class Choice, std::size_t N>
std::string name_of(Choice choice, const std::array<std::string_view, N>& names) {
  return std::string(names.at(static_cast<std::size_t>(choice)));
}

}  // namespace lili::io
