#include "lili/types.hpp"

namespace lili {

const char* version() noexcept { return LILI_VERSION; }

}  // namespace lili
