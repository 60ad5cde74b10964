#pragma once

#include <pybind11/pybind11.h>

#include <atomic>
#include <exception>
#include <functional>
#include <optional>

#include "backend/blas_threads.hpp"
#include "backend/float_mode.hpp"
#include "lili/lili.hpp"
#include "python/runtime.hpp"
#include "python/serial/serial.hpp"

namespace lili::python {

/// Runs the work of one call without the GIL, with an ear for Ctrl-C and for the end of the interpreter.
class Listener {
 public:
  /// `alone` says that the call is for one rank, and so runs without MPI.
  explicit Listener(bool alone) : serial_(alone) {}

  /// While this holds, every solve ends at its next step.
  static void set_exiting(bool now) { exiting = now; }

  /// What a signal handler raised meanwhile comes out as it was.
  template <class Work>
  auto unlocked(Work work) {
    try {
      const pybind11::gil_scoped_release release;
      const detail::DefaultArithmetic mode;  // any module that was linked with -ffast-math changes the interpreter's
      std::optional<detail::SerialBlas> blas;
      if (blas_threads_may_hang()) blas.emplace();
      return work();
    } catch (const Error&) {
      if (interruption_) std::rethrow_exception(interruption_);
      throw;
    }
  }

  /// For the work to call.
  std::function<void(const Progress&)> progress() {
    return [this](const Progress& /*now*/) { heed_signals(); };
  }

 private:
  void heed_signals() {
    constexpr double pause = 0.1;  // seconds; beside a busy thread, taking the GIL costs 5 ms
    if (!exiting && MPI_Wtime() < heeded_ + pause) return;
    const pybind11::gil_scoped_acquire acquire;
    heeded_ = MPI_Wtime();
    if (exiting) {
      PyErr_SetNone(PyExc_SystemExit);
    } else if (PyErr_CheckSignals() == 0) {
      return;
    }
    interruption_ = std::make_exception_ptr(pybind11::error_already_set());
    throw Error(Cause::runtime, "the solve was interrupted on another rank");
  }

  static inline std::atomic<bool> exiting = false;
  Serial serial_;
  std::exception_ptr interruption_;
  double heeded_ = MPI_Wtime();
};

}  // namespace lili::python
