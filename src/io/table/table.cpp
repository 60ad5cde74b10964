#include "io/table/table.hpp"

#include "io/table/arrangement.hpp"
#include "io/table/census.hpp"
#include "io/table/number_lines.hpp"
#include "io/words/failure.hpp"

namespace lili::io::text {
namespace {

class TableReader final : public EntryReader {
 public:
  explicit TableReader(const Source& source)
      : path_(source.path), arrangement_(arrange(source, file_)), lines_(source, arrangement_.layout) {}

  bool read_line(std::vector<Entry>& entries) override {
    if (!lines_.next()) {
      expect(count_ == arrangement_.numbers && (file_.complex || !lines_.complex()));
      if (arrangement_.list) listed_values_.describe(file_);
      return false;
    }
    const std::vector<Number>& numbers = lines_.numbers();
    if (arrangement_.list) {
      entries.push_back(listed_entry(numbers));
      count_ += std::ssize(numbers);
      return true;
    }
    for (const Number& number : numbers) {
      entries.push_back({count_ / file_.columns, count_ % file_.columns, number.value});
      ++count_;
    }
    return true;
  }

  [[nodiscard]] MatrixFile describe() const override { return file_; }

 private:
  void expect(bool as_before) const {
    if (!as_before) refuse(path_, "the file changed while it was read");
  }

  [[nodiscard]] Index index(const Number& number) const {
    expect(is_index(number) && number.value.real() >= static_cast<double>(arrangement_.base));
    return static_cast<Index>(number.value.real()) - arrangement_.base;
  }

  Entry listed_entry(const std::vector<Number>& numbers) {
    expect(numbers.size() >= 2);
    Entry entry{index(numbers[0]), index(numbers[1]), numbers.size() > 2 ? numbers[2].value : 1};
    if (numbers.size() > 3) entry.value.imag(numbers[3].value.real());
    for (std::size_t k = 2; k < numbers.size(); ++k) listed_values_.add(numbers[k]);
    return entry;
  }

  std::string path_;
  MatrixFile file_;
  Arrangement arrangement_;
  NumberLines lines_;
  Index count_ = 0;
  Precision listed_values_;
};

}  // namespace

std::unique_ptr<EntryReader> open_table(const Source& source) { return std::make_unique<TableReader>(source); }

}  // namespace lili::io::text
