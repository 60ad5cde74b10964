#include "stress/case_file.hpp"

#include <fstream>
#include <iomanip>
#include <limits>

namespace lili::test {
namespace {

/// Calls visit(name, field) for all that comes between the description and the entries.
template <class Visit>
void for_each_field(Case& c, Visit visit) {
  const auto enumerated = [&]<class Enum>(const char* name, Enum& field) {
    int number = static_cast<int>(field);
    visit(name, number);
    field = static_cast<Enum>(number);
  };
  visit("grid_rows", c.grid.first);
  visit("grid_columns", c.grid.second);
  visit("svd", c.svd);
  visit("complex", c.complex);
  visit("vectors", c.vectors);
  visit("rows", c.rows);
  visit("columns", c.columns);
  visit("callers_block", c.block);
  visit("resolvable", c.resolvable);
  visit("cut", c.cut);
  visit("certify", c.certify);
  enumerated("part", c.part.kind);
  visit("first", c.part.first);
  visit("count", c.part.count);
  enumerated("accuracy", c.options.accuracy);
  enumerated("preconditioner", c.options.preconditioner);
  enumerated("orthogonalization", c.options.orthogonalization);
  visit("tolerance", c.options.tolerance);
  visit("block", c.options.block);
  visit("pivot", c.options.pivot);
  visit("pivot_block", c.options.pivot_block);
  visit("pivots_per_step", c.options.pivots_per_step);
  visit("plain", c.options.plain);
  visit("max_steps", c.options.max_steps);
}

}  // namespace

void write_case(const std::filesystem::path& path, Case c) {
  std::ofstream out(path);
  out << std::setprecision(std::numeric_limits<double>::max_digits10) << c.description << '\n';
  for_each_field(c, [&](const char* name, const auto& field) { out << name << ' ' << field << ' '; });
  for (Index k = 0; k < std::ssize(c.entries); ++k) {
    out << (k % c.rows == 0 ? '\n' : ' ');
    c.complex ? out << c.entries[k] : out << c.entries[k].real();
  }
  out << '\n';
}

Case read_case(const std::filesystem::path& path) {
  std::ifstream in(path);
  in.exceptions(std::ios::failbit);
  Case c;
  std::getline(in, c.description);
  for_each_field(c, [&](const char* name, auto& field) {
    std::string word;
    in >> word >> field;
    if (word != name) in.setstate(std::ios::failbit);
  });
  c.entries.resize(c.rows * c.columns);
  for (std::complex<double>& entry : c.entries) in >> entry;
  return c;
}

}  // namespace lili::test
