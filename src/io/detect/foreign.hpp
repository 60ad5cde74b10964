/// Formats that lili knows but does not read. Each is refused by name, with a way to convert it.
#pragma once

#include "io/detect/sample.hpp"

namespace lili::io {

void refuse_foreign_archive(const Sample& sample);
void refuse_foreign_binary(const Sample& sample);
void refuse_foreign_text(const Sample& sample);

}  // namespace lili::io
