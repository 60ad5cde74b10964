/// The course of a call: check it, answer a query, solve it or pass it on, and turn the outcome into INFO.
#include <cstdio>
#include <limits>
#include <utility>

#include "backend/blacs.hpp"
#include "capi/calls.hpp"
#include "capi/drop_in/ledger.hpp"
#include "capi/drop_in/pair.hpp"
#include "capi/drop_in/scalapack/comparison.hpp"
#include "capi/drop_in/scalapack/peer_workspace.hpp"
#include "capi/drop_in/scalapack/problem.hpp"
#include "capi/drop_in/scalapack/workspace.hpp"
#include "capi/drop_in/settings.hpp"
#include "matrix/process_grid.hpp"

extern "C" void pxerbla_(const int* context, const char* routine, const int* position, std::size_t routine_length);

namespace lili::capi {

const Peer own_peer = Peer::scalapack;

// The program calls the drivers by name, however ScaLAPACK was linked.
std::string own_obstacle() { return ""; }

namespace {

constexpr double longest_array = std::numeric_limits<int>::max();
constexpr int info_not_definite = 16;

Caption caption_of(const Arguments& call) { return {call.routine().name, call.rows(), call.columns()}; }

/// The expert routines set a bit for each kind of failure. 1 would send the caller to IFAIL; 8 is "no eigenvalues".
int info_of_failure(const Arguments& call) { return call.has("ifail") ? 8 : 1; }

int refuse(const Arguments& call, int info) {
  std::string name(call.routine().name);
  std::transform(name.begin(), name.end(), name.begin(), capital);
  const int context = call.context();
  const int position = -info;
  pxerbla_(&context, name.c_str(), &position, name.size());
  return info;
}

/// No caller could pass a length beyond 32 bits, and lili can do without.
int passable(double size, int otherwise = 1) { return size <= longest_array ? static_cast<int>(size) : otherwise; }

/// Puts the best size in the first entry of each array. A query expects them all, whichever length was −1.
void announce(const Arguments& call, const WorkSizes& sizes) {
  const auto put = [&]<class T>(T* array, std::string_view length, const WorkSize& size) {
    if (array == nullptr || !(call.query() || !call.has(length) || call.integer(length) > 0)) return;
    *array = passable(size.best(), passable(size.least));
  };
  call.routine().complex() ? put(call.pointer<detail::Complex>("work"), "lwork", sizes.work)
                           : put(call.pointer<double>("work"), "lwork", sizes.work);
  put(call.pointer<double>("rwork"), "lrwork", sizes.rwork);
  put(call.pointer<int>("iwork"), "liwork", sizes.iwork);
}

/// A call in double precision, on a rank of its grid. All members are collective.
class Session {
 public:
  Session(const Grid& grid, const Arguments& call) : grid_(grid), call_(call), speaks_(comm().rank() == 0) {}

  int run() {
    try {
      check();
      if (!call_.query()) solve();
      return 0;
    } catch (const BadArgument& error) {
      if (speaks_) record_failure(caption_of(call_), in_own_words(error.message()));
      return refuse(call_, error.info());
    } catch (const BadMetric& error) {
      if (error.cause() == Cause::not_finite) return fail(error, -call_.position("b"));
      *call_.pointer<int>("ifail") = error.minor;
      return fail(error, info_not_definite);
    } catch (const Error& error) {
      if (error.cause() == Cause::not_finite) return fail(error, -call_.position("a"));
      return passes_on(error) ? call_.integer("info") : fail(error, info_of_failure(call_));
    }
  }

 private:
  [[nodiscard]] const detail::Comm& comm() const { return grid_.processes().all(); }

  void check() {
    ArgumentCheck check(
        grid_, call_.context(), [&](std::string_view name) { return call_.position(name); }, call_.query());
    check.same(call_.query() ? 1 : 0, {"lwork"});
    part_ = check_problem(grid_, call_, check);
    if (check.sound()) {
      check.start_dependent_checks();
      sizes_ = call_.routine().workspace(grid_, call_);
      for (const auto& [length, size] :
           {std::pair{"lwork", sizes_.work}, {"lrwork", sizes_.rwork}, {"liwork", sizes_.iwork}}) {
        if (call_.query() || !call_.has(length)) continue;
        check.require(call_.integer(length) >= passable(size.least), {length}, "is {}; it must be at least {}",
                      call_.integer(length), passable(size.least));
      }
      announce(call_, sizes_);
    }
    settings_ = check.agree(speaks_ ? read_settings() : 0);
  }

  void solve() const {
    const Options options = options_for(settings_, comm());
    take_call(
        caption_of(call_), grid_, settings_, [&] { return prepare_comparison(grid_, call_); },
        [&] { return solve_problem(grid_, call_, part_, options); });
  }

  [[nodiscard]] bool passes_on(const Error& error) const {
    const char* reason = reason_to_pass_on(error);
    // Unlike lili, ScaLAPACK needs all of its workspace, and vectors that do not overwrite A.
    const auto on_a = [&](std::string_view job, std::string_view name) {
      return call_.has(job) && call_.letter(job) == 'V' && call_.pointer<void>(name) == call_.pointer<void>("a") &&
             call_.pointer<void>(name) != nullptr;
    };
    const bool vectors_on_a = on_a("jobz", "z") || on_a("jobu", "u") || on_a("jobvt", "vt");
    if (reason == nullptr ||
        comm().any(vectors_on_a || std::max(sizes_.work.least, sizes_.rwork.least) > longest_array))
      return false;
    if (!PeerWorkspace(grid_, call_).call()) return false;
    if (speaks_) record_passed_on(caption_of(call_), reason, in_own_words(error.message()));
    return true;
  }

  [[nodiscard]] int fail(const Error& error, int info) const {
    if (speaks_) record_failure(caption_of(call_), in_own_words(error.message()));
    void_results(call_, part_);
    return info < 0 ? refuse(call_, info) : info;
  }

  const Grid& grid_;
  const Arguments& call_;
  bool speaks_;
  Part part_;
  WorkSizes sizes_;
  int settings_ = 0;
};

int take(const Arguments& call) {
  if (!call.svd() && !call.has("range") && call.columns() == 0) {
    // ScaLAPACK's simple eigensolvers return from an empty problem before they look at anything else.
    announce(call, {{1}, {1}, {1}});
    return 0;
  }
  if (!in_context(call.context())) {
    return refuse(call, Argument{"desca", Argument::itself, entry::context + 1}.info(call.position("desca")));
  }
  const DefaultArithmetic arithmetic;
  return Session(*grid_of(call.context()), call).run();
}

int pass_on(const Arguments& call) { return call.call_scalapack() ? call.integer("info") : info_of_failure(call); }

int answer(const Arguments& call) {
  if (call.routine().workspace != nullptr) return take(call);
  if (!call.query() && call.rows() > 0 && call.columns() > 0) {
    const detail::BlacsInfo place = detail::blacs_info(call.context());
    if (place.row == 0 && place.column == 0) record_passed_on(caption_of(call), "single precision");
  }
  return pass_on(call);
}

}  // namespace

void dispatch(const Arguments& call) noexcept {
  const Visit visit;
  int& info = *call.pointer<int>("info");
  try {
    info = visit.nested() ? pass_on(call) : answer(call);
  } catch (const std::exception& error) {
    // What arrives here has happened on this rank alone, so this rank says it.
    std::fprintf(stderr, "lili: %s\n", error.what());
    info = info_of_failure(call);
  }
}

}  // namespace lili::capi
