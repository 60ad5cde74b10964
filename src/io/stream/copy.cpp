#include "io/stream/copy.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>

#include "io/stream/bytes.hpp"
#include "io/words/failure.hpp"

namespace lili::io {
namespace {

/// The temporary folder of a node is small, and often takes from its memory.
constexpr Index largest_copy = Index{4} << 30;
constexpr Index block_bytes = Index{1} << 20;

}  // namespace

class Copy {
 public:
  explicit Copy(std::string place) : place_(std::move(place)) {
    const char* folder = std::getenv("TMPDIR");
    folder_ = folder != nullptr && *folder != '\0' ? folder : "/tmp";
    std::string name = folder_ + "/lili-XXXXXX";
    descriptor_ = mkstemp(name.data());
    if (descriptor_ < 0) fail();
    unlink(name.c_str());
  }
  Copy(const Copy&) = delete;
  Copy& operator=(const Copy&) = delete;
  ~Copy() { close(descriptor_); }

  [[nodiscard]] std::string path() const { return fmt::format("/dev/fd/{}", descriptor_); }

  void append(std::string_view data) {
    size_ += std::ssize(data);
    if (size_ > largest_copy) {
      refuse(place_, fmt::format("it needs a temporary copy, and is larger than the limit of {} GiB for one; store it "
                                 "unpacked in a file, and name that",
                                 largest_copy >> 30));
    }
    while (!data.empty()) {
      const Index count = write(descriptor_, data.data(), data.size());
      if (count < 0 && errno != EINTR) fail();
      if (count > 0) data.remove_prefix(count);
    }
  }

 private:
  [[noreturn]] void fail() const {
    const std::string reason = system_message(errno);
    refuse(place_,
           fmt::format("cannot write a temporary copy in {}: {}; set TMPDIR to a folder with room", folder_, reason),
           Cause::runtime);
  }

  std::string place_;
  std::string folder_;
  int descriptor_ = -1;
  Index size_ = 0;
};

namespace {

std::shared_ptr<const Copy> copy_standard_input(const std::string& place) {
  auto copy = std::make_shared<Copy>(place);
  std::string block(block_bytes, '\0');
  while (const Index count = read(STDIN_FILENO, block.data(), block.size())) {
    if (count > 0) {
      copy->append({block.data(), static_cast<std::size_t>(count)});
    } else if (errno == EAGAIN) {
      pollfd input{STDIN_FILENO, POLLIN, 0};
      poll(&input, 1, -1);
    } else if (errno != EINTR) {
      refuse(place, "cannot read: " + system_message(errno));
    }
  }
  return copy;
}

}  // namespace

Source from_standard_input(Source source) {
  source.path = "standard input";
  static const auto copy = copy_standard_input(source.path);
  source.origin = {copy->path(), copy};
  return source;
}

Source as_file(Source source) {
  Bytes bytes(source);
  if (bytes.direct()) return source;
  const auto copy = std::make_shared<Copy>(source.path);
  for (std::string block; !(block = bytes.read(block_bytes)).empty();) copy->append(block);
  source.origin = {copy->path(), copy};
  return source;
}

}  // namespace lili::io
