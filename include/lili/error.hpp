#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

#include "lili/message.hpp"
#include "lili/types.hpp"

namespace lili {

/// Why a call failed. Later releases may add causes.
enum class Cause {
  argument,       ///< an option, a size or a layout that makes no sense
  not_finite,     ///< NaN or Inf in a matrix
  not_square,     ///< an eigenproblem with a rectangular matrix
  not_symmetric,  ///< the triangles differ by more than rounding
  one_triangle,   ///< one triangle is all zero and Options::triangle does not say so
  not_definite,   ///< the B of A x = λ B x is not positive definite, or does not suit the cutoff or the shift
  file,           ///< a file that cannot be understood
  too_large,      ///< the problem passes a limit that is known beforehand
  memory,         ///< an allocation failed
  runtime,        ///< any other failure while running: a disk, a library, a callback
};

/// Thrown by a collective call on every rank of the grid alike, with the same cause and message.
class LILI_API Error : public std::runtime_error {
 public:
  Error(Cause cause, const std::string& message) : Error(cause, message, {message}) {}
  Error(Cause cause, const std::string& words, Message message)
      : std::runtime_error(words), cause_(cause), message_(std::make_shared<const Message>(std::move(message))) {}

  [[nodiscard]] Cause cause() const noexcept { return cause_; }
  /// What `what()` puts into words.
  [[nodiscard]] const Message& message() const noexcept { return *message_; }
  /// True if the caller's input is at fault, false if the run itself failed.
  [[nodiscard]] bool is_bad_input() const noexcept { return cause_ != Cause::memory && cause_ != Cause::runtime; }

 private:
  Cause cause_;
  std::shared_ptr<const Message> message_;  // shared, so that copying cannot throw
};

}  // namespace lili
