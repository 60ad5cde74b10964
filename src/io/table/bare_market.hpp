/// A file that is named .mtx and has no banner. Abaqus names its lists of entries so, but the file may also be
/// Matrix Market that has lost its banner, and with that its symmetry and its order by columns.
#pragma once

#include "io/table/census.hpp"

namespace lili::io::text {

/// For a table without a size line that the rest bears out: true if the name settles that it is a list of entries,
/// which then fits any --shape. Refuses what the name leaves open.
bool is_bare_list(const Source& source, const Census& census);

/// Refuses a square list with one triangle, unless --triangle says that the other is its mirror image.
void check_bare_triangle(const Source& source, const Census& census);

[[noreturn]] void refuse_lost_banner(const Source& source, Index size_line);

}  // namespace lili::io::text
