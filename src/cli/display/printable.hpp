#pragma once

#include <string>
#include <string_view>

namespace lili::cli {

/// The text with `\x1b` and the like in place of whatever a terminal would act on: control characters, marks that
/// break or reorder a line, and bytes that are no UTF-8. Letters of any script stay.
std::string printable(std::string_view text);

}  // namespace lili::cli
