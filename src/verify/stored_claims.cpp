#include "verify/stored_claims.hpp"

#include "solve/certificate/ball.hpp"
#include "solve/certificate/groups.hpp"

namespace lili::detail {
namespace {

/// Two proofs for one set of vectors round differently on another grid, and those of a part and of the whole spectrum
/// take different steps. So a true bound may be this much narrower than the new one.
constexpr double spread_of_proofs = 1e3;

void check_ball(const Ball& claim, bool claims_proof, const Ball& proof, Finding& finding) {
  if (!(claim.radius >= 0) || !is_finite(claim.high + claim.low) || lies_above(claim, proof) ||
      lies_above(proof, claim)) {
    ++finding.refuted;
  } else if (claims_proof && claim.radius < proof.radius / spread_of_proofs) {
    ++finding.unconfirmed;
  }
}

Finding check_vector_bounds(const Report& stored, const Report& proved) {
  Finding finding{"vector_bounds"};
  const std::vector<Range> old_groups = groups_of(stored.values, stored.error_bounds);
  const std::vector<Range> new_groups = groups_of(proved.values, proved.error_bounds);
  for (std::size_t k = 0; k < stored.values.size(); ++k) {
    const double claim = stored.vector_bounds[k];
    const double proof = proved.vector_bounds[k];
    if (!(claim >= 0)) {
      ++finding.refuted;
    } else if (claim < 1 && (proof >= 1 || old_groups[k] != new_groups[k])) {  // the angles are to other subspaces
      ++finding.unchecked;
    } else if (claim < proof / spread_of_proofs) {
      ++finding.unconfirmed;
    }
  }
  return finding;
}

}  // namespace

std::vector<Finding> check_claims(const Report& stored, const Report& proved) {
  Finding bounds{"error_bounds"};
  Finding radii{"values_low and radii"};
  for (std::size_t k = 0; k < stored.error_bounds.size(); ++k) {
    const Ball proof{proved.values[k], proved.values_low[k], proved.radii[k]};
    check_ball({stored.values[k], 0, stored.error_bounds[k]}, stored.certified, proof, bounds);
    if (stored.certified) check_ball({stored.values[k], stored.values_low[k], stored.radii[k]}, true, proof, radii);
  }
  if (!stored.certified) return {bounds};
  return {bounds, radii, check_vector_bounds(stored, proved)};
}

}  // namespace lili::detail
