#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "io/source/entry_reader.hpp"

namespace lili::io::text {

bool is_market_banner(std::string_view line);

/// True for a name that ends in .mtx, before any ending of a compressor.
bool has_market_name(const std::string& path);

/// Reads the header of a Matrix Market file. The entries come with their mirror images.
std::unique_ptr<EntryReader> open_market(const Source& source);

}  // namespace lili::io::text
