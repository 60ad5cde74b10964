/// What a mistyped name was probably meant to be.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace lili::io {

/// The one of `names` that `given` misspells, shortens, lengthens or names without its folders; the first, if several
/// are equally near. Case and leading dashes and slashes do not count. Empty if none is near.
std::string nearest(std::string_view given, const std::vector<std::string>& names);

/// " (did you mean NAME?)" for the nearest name, to follow the mistyped one in a message. Empty if none is near.
std::string suggestion(std::string_view given, const std::vector<std::string>& names);

}  // namespace lili::io
