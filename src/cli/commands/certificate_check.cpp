#include "cli/commands/certificate_check.hpp"

#include <fmt/format.h>

#include "cli/display/summary.hpp"
#include "verify/stored_claims.hpp"

namespace lili::cli {

CertificateCheck check_certificate(const io::ResultFile& result, const detail::NewProof& proof) {
  const Report& proved = proof.report;
  CertificateCheck check{
      .confirmed = proved.certified,
      .rows = describe_certificate(proved.certified, proved.values, proved.radii, proved.vector_bounds)};
  if (!proved.certified) return check;

  const Report stored{.values = result.values,
                      .error_bounds = result.error_bounds,
                      .certified = result.certified,
                      .values_low = result.values_low,
                      .radii = result.radii,
                      .vector_bounds = result.vector_bounds};
  std::vector<std::string> remarks;
  for (const auto& [list, refuted, unconfirmed, unchecked] : detail::check_claims(stored, proved)) {
    if (refuted > 0) remarks.push_back(fmt::format("{} do NOT hold, in {}", refuted, list));
    if (unconfirmed > 0) {
      remarks.push_back(
          fmt::format("{} are NOT confirmed, in {}: they are far narrower than this proof", unconfirmed, list));
    }
    if (unchecked > 0) {
      remarks.push_back(
          fmt::format("{} were not checked, in {}: this proof has no bound for their groups", unchecked, list));
    }
    check.refuted |= refuted > 0;
    check.confirmed &= refuted + unconfirmed == 0;
  }
  if (remarks.empty()) remarks.emplace_back("none is contradicted");
  for (const std::string& remark : remarks) check.rows += row(&remark == remarks.data() ? "stored bounds" : "", remark);

  if (proof.other_values_in_interval) {  // without a certificate, rounding may put a value on either side of an end
    check.rows += row("interval", "it holds OTHER values than those stored; solve again with --certify");
    check.refuted |= result.certified;
    check.confirmed = false;
  }
  check.rows += describe_notes(proved.messages);
  return check;
}

}  // namespace lili::cli
