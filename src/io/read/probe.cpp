#include "io/read/probe.hpp"

#include <fmt/format.h>

#include "io/read/format_table.hpp"
#include "io/stream/copy.hpp"
#include "io/words/failure.hpp"

namespace lili::io {
namespace {

/// An option that a file has no use for must not be taken to have worked.
void check_dataset(const Format& format, const Source& source) {
  if (source.dataset.empty() || format.options.contains(ReadingOption::dataset)) return;
  refuse(source.path,
         fmt::format("its format ({}) has no datasets, so there is no {} in it; check or leave out {}", format.name,
                     source.dataset, source.option(ReadingOption::dataset)),
         Cause::argument);
}

void check_shape(const Format& format, const Source& source, const MatrixFile& file) {
  if (!source.shape || format.options.contains(ReadingOption::shape)) return;
  if (source.shape->rows == file.rows && source.shape->columns == file.columns) return;
  refuse(source.path,
         fmt::format("the file states that the matrix is {} x {}; leave out {}", file.rows, file.columns,
                     source.option(ReadingOption::shape)),
         Cause::argument);
}

MatrixFile probe_content(const Source& source) {
  const Sample sample(source);
  const Format& format = detect_format(sample);
  check_dataset(format, source);
  if (format.enter != nullptr) {
    std::vector<std::string> notes;
    MatrixFile file = probe_content(format.enter(sample, notes));
    file.notes.insert(file.notes.begin(), notes.begin(), notes.end());
    file.source.dataset = source.dataset;
    return file;
  }
  const Source content = format.needs_file ? as_file(source) : source;
  MatrixFile file = describe(format.open(content));
  check_shape(format, content, file);
  file.format = &format - formats().data();
  file.content = content;
  if (!file.source.dataset.empty()) file.content.dataset = file.source.dataset;
  return file;
}

}  // namespace

MatrixFile probe_alone(const Source& source) {
  if (source.path.empty()) throw Error(Cause::argument, "the name of an input file is empty");
  return probe_content(source.path == "-" ? from_standard_input(source) : source);
}

}  // namespace lili::io
