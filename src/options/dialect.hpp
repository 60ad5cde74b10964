#pragma once

namespace lili::detail {

/// The interfaces, each of which has its own way to write an option. Fortran's is that of C.
enum class Dialect { program, cpp, c, python, scalapack, elpa };

}  // namespace lili::detail
