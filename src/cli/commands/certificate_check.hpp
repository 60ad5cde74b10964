/// What `verify --certify` makes of a stored result and a new proof. Nothing here is collective.
#pragma once

#include <string>

#include "io/own/result.hpp"
#include "verify/stored_certificate.hpp"

namespace lili::cli {

struct CertificateCheck {
  bool refuted = false;    ///< the file says something that is proved false
  bool confirmed = false;  ///< the proof went through, and bears out all that the file says is proved
  std::string rows;        ///< for the summary
};

CertificateCheck check_certificate(const io::ResultFile& result, const detail::NewProof& proof);

}  // namespace lili::cli
