/// What lili's thread control asks about the machine. The real answers would bring the real BLAS into the program.
#include "backend/buffer.hpp"
#include "backend/node.hpp"

namespace lili::detail {

bool has_address_limit() { return false; }
int cores_per_rank(const Comm& /*comm*/) { return 1; }

}  // namespace lili::detail
