#pragma once

#include <functional>
#include <string>
#include <vector>

#include "backend/comm.hpp"

namespace lili::io {

/// Runs `work` on rank 0, and throws its Error on all ranks. Collective.
inline void on_first_rank(const detail::Comm& comm, const std::function<void()>& work) {
  comm.together([&] {
    if (comm.rank() == 0) work();
  });
}

/// Gives every rank the value of rank 0. Collective.
template <class T>
void share_one(const detail::Comm& comm, T& value) {
  comm.broadcast(&value, 1, 0);
}
inline void share_one(const detail::Comm& comm, std::string& text) { comm.broadcast(text, 0); }
template <class T>
void share_one(const detail::Comm& comm, std::vector<T>& list) {
  Index count = std::ssize(list);
  share_one(comm, count);
  list.resize(count);
  if constexpr (std::is_trivially_copyable_v<T>) {
    comm.broadcast(list.data(), count, 0);
  } else {
    for (T& item : list) share_one(comm, item);
  }
}

template <class... Values>
void share(const detail::Comm& comm, Values&... values) {
  (share_one(comm, values), ...);
}

}  // namespace lili::io
