/// What the dynamic loader knows of the peers.
#pragma once

#include <string>

namespace lili::capi {

/// The definition that a program would get without this drop-in, or null. Unlike RTLD_NEXT, this also looks in
/// libraries that only a plug-in has loaded, as Python's extensions do.
void* find_behind(const char* symbol);

/// The definition in a file that is loaded, or in one that it needs; null if there is none.
void* find_in(const std::string& file, const char* symbol);

/// The file that holds this address, and the exported symbol at it. Each is empty if there is none.
struct Origin {
  std::string file;
  std::string symbol;
};
Origin origin_of(const void* address);

/// Whether an exported table of pointers holds this one.
bool table_holds(const void* table, const void* pointer);

/// The folder of this drop-in, with a closing slash unless it is the current one.
std::string own_folder();

}  // namespace lili::capi
