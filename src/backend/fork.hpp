#pragma once

namespace lili::detail {

/// Whether this process is a copy that fork has made of another, before or after lili was loaded.
bool is_forked();

}  // namespace lili::detail
