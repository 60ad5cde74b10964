/// A call of any routine of the family, to the drop-in or to ScaLAPACK's own in the same process.
/// The argument lists are written out here, apart from the drop-in's.
#pragma once

#include <dlfcn.h>

#include <cstring>
#include <list>
#include <map>
#include <sstream>
#include <utility>

#include "capi/blacs_array.hpp"

namespace lili::test {

/// What pxerbla was last given: the routine and the position.
using Refusal = std::pair<std::string, int>;
inline Refusal last_refusal;

inline const std::array<std::string, 12> routines{"pdsyev",  "pzheev",  "pdsyevd", "pzheevd", "pdsyevr", "pzheevr",
                                                  "pdsyevx", "pzheevx", "pdsygvx", "pzhegvx", "pdgesvd", "pzgesvd"};

/// A capital stands for a matrix's four arguments. Only complex routines have `rwork` and `lrwork`.
inline std::string argument_list(const std::string& routine) {
  const std::string work = "work lwork rwork lrwork iwork liwork ";
  const std::string expert = "vl vu il iu abstol found nz w orfac Z " + work + "ifail iclustr gap ";
  if (routine.ends_with("ev")) return "jobz uplo n A w Z work lwork rwork lrwork info";
  if (routine.ends_with("evd")) return "jobz uplo n A w Z " + work + "info";
  if (routine.ends_with("evr")) return "jobz range uplo n A vl vu il iu found nz w Z " + work + "info";
  if (routine.ends_with("evx")) return "jobz range uplo n A " + expert + "info";
  if (routine.ends_with("gvx")) return "ibtype jobz range uplo n A B " + expert + "info";
  return "jobz uplo m n A w Z VT work lwork rwork info";
}

enum class From { drop_in, scalapack };

inline void* find_routine(From from, const std::string& name) {
  static void* const scalapack = [] {
    Dl_info info{};
    dladdr(dlsym(RTLD_DEFAULT, "pdsytrd_"), &info);
    return dlopen(info.dli_fname, RTLD_NOW);
  }();
  void* original = dlsym(scalapack, (name + "_").c_str());
  void* first = dlsym(RTLD_DEFAULT, (name + "_").c_str());
  EXPECT_NE(original, first) << name;
  return from == From::drop_in ? first : original;
}

/// A matrix for the complex routines, and its real part for the others. The latter's descriptor serves both.
struct Both : Array<double> {
  Both(const Context& context, const Dense<Complex>& matrix, const Storage& at = {})
      : Array<double>(context, real_part(matrix), at), complex(context, matrix, at) {}

  static Dense<double> real_part(const Dense<Complex>& matrix) {
    Dense<double> part(matrix.rows, matrix.columns);
    for (std::size_t k = 0; k < part.entries.size(); ++k) part.entries[k] = matrix.entries[k].real();
    return part;
  }

  Array<Complex> complex;
};

/// Copies of a call's arguments, each between two stretches that nothing may write. As doubles they are NaN, which
/// spoils the result of a routine that reads them.
class Guards {
 public:
  template <class T>
  void* around(const std::string& name, T* given, std::size_t count = 1) {
    Copy& copy = copies_.emplace_back(Copy{name, given, Bytes(count * sizeof(T) + 2 * width, filling)});
    if (count > 0) std::memcpy(copy.bytes.data() + width, given, count * sizeof(T));
    return copy.bytes.data() + width;
  }

  /// Hands back what the routine has written.
  void check() const {
    for (const auto& [name, given, bytes] : copies_) {
      EXPECT_EQ(std::count(bytes.begin(), bytes.begin() + width, filling), width) << "before " << name;
      EXPECT_EQ(std::count(bytes.end() - width, bytes.end(), filling), width) << "after " << name;
      std::copy(bytes.begin() + width, bytes.end() - width, static_cast<unsigned char*>(given));
    }
  }

 private:
  using Bytes = std::vector<unsigned char>;
  struct Copy {
    std::string name;
    void* given;
    Bytes bytes;
  };
  static constexpr int width = 256;
  static constexpr unsigned char filling = 0xff;

  std::list<Copy> copies_;
};

/// It starts as a workspace query. For an SVD, `job` is JOBU, `second` JOBVT and `z` U.
struct Call {
  Call(const Context& context, std::string name, int rows = 12, int columns = 12, const Storage& at = {})
      : routine(std::move(name)),
        m(svd() ? rows : columns),
        n(columns),
        second(svd() ? 'V' : 'L'),
        a(context, svd() ? random_matrix<Complex>(m, n, 1) : random_hermitian<Complex>(n, 1), at),
        b(context, random_hermitian<Complex>(n, 2, 2.5), at),
        z(context, Dense<Complex>(m, std::min(m, n)), at),
        vt(context, Dense<Complex>(std::min(m, n), n), at),
        values(std::min(m, n), unset),
        ifail(std::max(n, 1), unset),
        iclustr(2 * context.rows * context.columns, unset),
        gap(context.rows * context.columns, unset) {}

  [[nodiscard]] bool svd() const { return routine.ends_with("svd"); }
  [[nodiscard]] bool complex() const { return routine[1] == 'z'; }
  [[nodiscard]] bool has(const std::string& argument) const {
    return (" " + argument_list(routine)).find(" " + argument + " ") != std::string::npos &&
           (complex() || !argument.ends_with("rwork"));
  }

  /// What the routine sees of a matrix.
  [[nodiscard]] Dense<Complex> whole(const Both& matrix) const {
    if (complex()) return matrix.complex.gathered();
    const Dense<double> real = matrix.gathered();
    Dense<Complex> widened(real.rows, real.columns);
    std::copy(real.entries.begin(), real.entries.end(), widened.entries.begin());
    return widened;
  }

  int run(From from = From::drop_in) {
    std::vector<double> work(2 * std::max(3, lengths[0]));
    std::vector<double> rwork(std::max({3, lengths[1], 1 + 4 * std::max(m, n)}));
    std::vector<int> iwork(std::max(1, lengths[2]));
    // ScaLAPACK's own routines need that spare room. The drop-in gets no more than the call says.
    const bool exact = from == From::drop_in;
    const std::size_t work_size = exact ? std::max(1, lengths[0]) * (complex() ? 2 : 1) : work.size();
    const std::size_t rwork_size = exact && has("lrwork") ? std::max(1, lengths[1]) : rwork.size();
    int info = 99;
    Guards guards;
    std::map<std::string, void*> guarded;
    const auto add = [&](const char* name, auto* data, std::size_t count = 1) {
      guarded[name] = guards.around(name, data, count);
    };
    for (const auto& [name, value] : {std::pair{"jobz", &job}, {"range", &range}, {"uplo", &second}}) add(name, value);
    for (const auto& [name, value] : {std::pair{"vl", &vl}, {"vu", &vu}, {"abstol", &abstol}, {"orfac", &orfac}}) {
      add(name, value);
    }
    const std::map<const char*, int*> integers{{"ibtype", &ibtype},
                                               {"m", &m},
                                               {"n", &n},
                                               {"il", &il},
                                               {"iu", &iu},
                                               {"nz", &nz},
                                               {"found", &found},
                                               {"info", &info},
                                               {"lwork", lengths.data()},
                                               {"lrwork", &lengths[1]},
                                               {"liwork", &lengths[2]}};
    for (const auto& [name, value] : integers) add(name, value);
    add("w", values.data(), values.size());
    add("work", work.data(), work_size);
    add("rwork", rwork.data(), rwork_size);
    add("iwork", iwork.data(), iwork.size());
    add("ifail", ifail.data(), ifail.size());
    add("iclustr", iclustr.data(), iclustr.size());
    add("gap", gap.data(), gap.size());
    const std::map<std::string, Both*> matrices{{"A", &a}, {"B", &b}, {"Z", &z}, {"VT", &vt}};
    std::vector<void*> arguments;
    std::istringstream list(argument_list(routine));
    for (std::string name; list >> name;) {
      if (matrices.contains(name)) {
        Both& x = *matrices.at(name);
        void* data = complex() ? guards.around(name, x.complex.local.data(), x.complex.local.size())
                               : guards.around(name, x.local.data(), x.local.size());
        arguments.insert(arguments.end(), {data, &x.row, &x.column, x.descriptor.data()});
      } else if (complex() || !name.ends_with("rwork")) {
        arguments.push_back(guarded.at(name));
      }
    }
    arguments.resize(most_arguments, reinterpret_cast<void*>(1));  // the letters' lengths, and more that is ignored
    last_refusal = {};
    [&]<std::size_t... K>(std::index_sequence<K...>) {
      reinterpret_cast<void (*)(Pointer<K>...)>(find_routine(from, routine))(arguments[K]...);
    }
    (std::make_index_sequence<most_arguments>());
    guards.check();

    announced = {static_cast<int>(work[0]), static_cast<int>(rwork[0]), iwork[0]};
    std::string name = routine;
    for (char& letter : name) letter = static_cast<char>(letter - 'a' + 'A');
    if (from == From::drop_in) {
      EXPECT_EQ(last_refusal, info < 0 ? Refusal(name, -info) : Refusal());
    }
    return info;
  }

  Call& with_workspace() {
    lengths = {-1, -1, -1};
    EXPECT_EQ(run(), 0);
    lengths = announced;
    return *this;
  }

  template <std::size_t>
  using Pointer = void*;
  static constexpr std::size_t most_arguments = 39;
  static constexpr int unset = -99;

  std::string routine;
  int m;
  int n;
  int ibtype = 1;
  char job = 'V';
  char range = 'A';
  char second;  ///< UPLO or JOBVT
  double vl = -0.2;
  double vu = 0.3;
  int il = 1;
  int iu = 1;
  double abstol = 0;
  double orfac = -1;
  Both a;
  Both b;
  Both z;
  Both vt;
  int found = unset;
  int nz = unset;
  std::vector<double> values;
  std::vector<int> ifail;
  std::vector<int> iclustr;
  std::vector<double> gap;
  std::array<int, 3> lengths{-1, -1, -1};  ///< of WORK, RWORK and IWORK
  std::array<int, 3> announced{};
};

/// The INFO of a call, and what it printed on all ranks together.
inline std::pair<int, std::string> run_and_listen(const Context& context, Call& call) {
  testing::internal::CaptureStderr();
  const int info = call.run();
  const std::string mine = testing::internal::GetCapturedStderr();
  const detail::Comm comm(context.comm);
  std::string all;
  for (int rank = 0; rank < comm.size(); ++rank) {
    std::string text = mine;
    comm.broadcast(text, rank);
    all += text;
  }
  return {info, all};
}

}  // namespace lili::test
