#include "io/table/table_start.hpp"

#include <algorithm>

namespace lili::io::text {
namespace {

/// The lines in which a table must start. More than a few short lines are data of some other kind.
constexpr std::size_t lines_searched = 16;

class StartFinder {
 public:
  StartFinder(const Source& source, Sketches& lines, const TableStart* before)
      : lines_(lines), before_(before), header_(source.header) {
    for (std::size_t k = 0; k < lines_searched; ++k) {
      if (is_sure_row(k)) widest_ = std::max(widest_, count(k));
    }
  }

  std::optional<TableStart> find() {
    TableStart start;
    if (before_ != nullptr) start.declared = before_->declared;
    for (std::size_t k = 0; k < lines_searched && lines_[k].line != 0; ++k) {
      start.declared.add(lines_[k].declared);
      if (!is_named_header(k) && find_placement(k, start)) {
        start.first = lines_[k];
        if (start.order_in_front) start.order = start.first.first;
        return passes_over_lines(start) ? std::optional(start) : std::nullopt;
      }
      start.above.push_back(lines_[k]);
    }
    return std::nullopt;
  }

 private:
  /// The numbers on a line that may be a row, or else 0.
  Index count(std::size_t k) { return lines_[k].title || lines_[k].worded ? 0 : lines_[k].count; }

  /// True for the line that --header yes must mean, since no triangle starts with it.
  bool is_named_header(std::size_t k) {
    if (k > 0 || before_ != nullptr || header_ != true || lines_[0].mark || lines_[1].line == 0) return false;
    const Index step = count(1) - count(0);
    return step != -1 && !(lines_[0].first == count(0) - 1 && step == -2) && !grows(0) && !grows_after_order(0);
  }

  /// A few whole numbers over a comment are rather counts than entries.
  bool is_sure_row(std::size_t k) {
    return count(k) > 0 && !(lines_[k].whole && lines_[k + 1].under_comment) && (k > 0 || !is_named_header(k));
  }

  /// The lines from k on whose lengths change by `step`, with no comment between them.
  Index run(std::size_t k, Index step) {
    std::size_t end = k + 1;
    while (end < k + lines_searched && count(end) > 0 && count(end) == count(end - 1) + step &&
           !lines_[end].under_comment)
      ++end;
    return count(k) > 0 ? static_cast<Index>(end - k) : 0;
  }

  /// True for lines of 1, 2, 3, … numbers that are no short lines on the way to a table.
  bool grows(std::size_t k) {
    if (count(k) != 1) return false;
    if (run(k, 1) >= 3) return true;
    std::size_t last = k;
    while (last < k + lines_searched && count(last + 1) == count(last) + 1) ++last;
    if (count(last) < widest_ || count(last + 1) == count(last)) return false;
    const bool order_over_upper = lines_[k].first == 2 && run(k + 1, -1) == 2 && header_ != false;
    return count(last) > 2 || (run(k, 1) == 2 && !order_over_upper);
  }

  /// The same for 2, 2, 3, … numbers, of which the first is the order.
  bool grows_after_order(std::size_t k) {
    if (header_ == false || count(k) != 2 || count(k + 1) != 2 || lines_[k + 1].under_comment) return false;
    return lines_[k].first > 2 ? run(k + 1, 1) > 1 : lines_[k].first == 2 && lines_[k].paired;
  }

  /// Returns false if no table starts with line k.
  bool find_placement(std::size_t k, TableStart& start) {
    const Index width = count(k);
    if (grows(k) || grows_after_order(k)) {
      start.placement = Placement::lower;
      start.order_in_front = width == 2;
      return true;
    }
    // A small table must not pass for short lines above a larger one.
    const bool small = (width > 1 && run(k, 0) == width) || run(k, -1) >= 3;
    if (!small && !(is_sure_row(k) && width == widest_)) return false;
    if (start.declared.complex && !lines_[k].complex && width % 2 == 0) {
      start.placement = Placement::paired_columns;
      return true;
    }
    const Index second = count(k + 1);
    const Index third = count(k + 2);
    const bool ordered = header_ != false && width > 1 && lines_[k].first == width - 1;
    const bool alone = k == 0 && lines_[1].line == 0;
    const bool upper_after_order = ordered && second == width - 2 && (width > 2 || alone);
    const bool square_after_order = ordered && width > 3 && second == width - 1 && third == second;
    start.order_in_front = upper_after_order || square_after_order;
    const bool shrinks = width > 1 && second == width - 1 && (width == 2 || third < second);
    if (upper_after_order || shrinks) start.placement = Placement::upper;
    return true;
  }

  /// Numbers that are about as many as a row's may be one. Only a line that stands alone among comments is not.
  [[nodiscard]] bool is_short(const TableStart& start, std::size_t k) const {
    const Sketch& line = start.above[k];
    if (!line.brief) return false;
    if (line.worded || 2 * line.count <= widest_) return true;
    const Sketch& next = k + 1 < start.above.size() ? start.above[k + 1] : start.first;
    const bool first = k == 0 || line.under_comment || start.above[k - 1].title || start.above[k - 1].worded;
    const bool may_lengthen = start.placement == Placement::upper && start.order == 0;
    return first && next.under_comment && (line.count < widest_ || (line.whole && !may_lengthen));
  }

  /// True if no line above the first row may be a row with a fault in it. Finds the order among them.
  bool passes_over_lines(TableStart& start) const {
    bool commented = start.first.under_comment;
    for (std::size_t k = start.above.size(); k-- > 0;) {
      const Sketch& line = start.above[k];
      if (!line.title && header_ == false) return false;
      // A square table has all its rows, so a smaller number above it counts something else.
      const bool sized = !line.sizes.empty() && line.sizes.size() < 3 && line.sizes.front() == line.sizes.back() &&
                         (start.is_triangle() || line.sizes[0] >= start.width());
      const bool continued = line.whole && line.under_comment && k > 0 && !start.above[k - 1].title;
      const bool named = header_ == true && (k == 0 || line.whole);
      if (sized && !commented && start.order == 0) {
        start.order = line.sizes[0];
      } else if (!line.title && !(commented && is_short(start, k)) && !continued && !named) {
        return false;
      }
      commented = commented || line.under_comment;
    }
    return true;
  }

  Sketches& lines_;
  const TableStart* before_;
  std::optional<bool> header_;
  Index widest_ = 0;
};

}  // namespace

std::optional<TableStart> find_start(const Source& source, Sketches& lines, const TableStart* before) {
  return StartFinder(source, lines, before).find();
}

}  // namespace lili::io::text
