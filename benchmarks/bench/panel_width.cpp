#include "bench/panel_width.hpp"

#include <dlfcn.h>

#include <cstddef>

#include "backend/narrow.hpp"

namespace {
int chosen_width = 0;
}

extern "C" LILI_API int pilaenv_(const int* context, const char* precision, std::size_t length) {
  constexpr int reference_width = 32;  // for a static ScaLAPACK, whose own routine this one has displaced
  static const auto stock = reinterpret_cast<decltype(&pilaenv_)>(dlsym(RTLD_NEXT, "pilaenv_"));
  if (chosen_width > 0) return chosen_width;
  return stock != nullptr ? stock(context, precision, length) : reference_width;
}

namespace lili::bench {

PanelWidth::PanelWidth(Index width) { chosen_width = detail::narrow(width); }
PanelWidth::~PanelWidth() { chosen_width = 0; }

}  // namespace lili::bench
