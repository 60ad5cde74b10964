#include "capi/drop_in/loader.hpp"

#include <dlfcn.h>
#include <link.h>

#include <algorithm>
#include <span>
#include <vector>

namespace lili::capi {
namespace {

std::string own_file() {
  static const char anchor = 0;
  return origin_of(&anchor).file;
}

std::vector<std::string> loaded_files() {
  std::vector<std::string> files;
  dl_iterate_phdr(
      [](dl_phdr_info* object, std::size_t /*size*/, void* list) {
        if (*object->dlpi_name != 0) static_cast<std::vector<std::string>*>(list)->emplace_back(object->dlpi_name);
        return 0;
      },
      &files);
  return files;
}

}  // namespace

void* find_in(const std::string& file, const char* symbol) {
  void* const library = dlopen(file.c_str(), RTLD_LAZY | RTLD_NOLOAD);
  if (library == nullptr) return nullptr;
  void* const found = dlsym(library, symbol);
  dlclose(library);
  return found;
}

void* find_behind(const char* symbol) {
  if (void* next = dlsym(RTLD_NEXT, symbol)) return next;
  for (const std::string& file : loaded_files()) {
    void* const found = find_in(file, symbol);
    if (found != nullptr && origin_of(found).file != own_file()) return found;
  }
  return nullptr;
}

Origin origin_of(const void* address) {
  Dl_info info{};
  if (dladdr(address, &info) == 0) return {};
  return {info.dli_fname != nullptr ? info.dli_fname : "",
          info.dli_saddr == address && info.dli_sname != nullptr ? info.dli_sname : ""};
}

bool table_holds(const void* table, const void* pointer) {
  Dl_info info{};
  void* entry = nullptr;
  if (dladdr1(table, &info, &entry, RTLD_DL_SYMENT) == 0 || entry == nullptr || info.dli_saddr != table) return false;
  const std::span pointers(static_cast<const void* const*>(table),
                           static_cast<const ElfW(Sym)*>(entry)->st_size / sizeof(void*));
  return std::ranges::find(pointers, pointer) != pointers.end();
}

std::string own_folder() {
  const std::string file = own_file();
  return file.substr(0, file.rfind('/') + 1);
}

}  // namespace lili::capi
