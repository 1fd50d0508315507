// CRC-32 and object hashes, by the zlib and the OpenSSL inside the Node binary.
#pragma once

#include <vector>

#include "bytes.h"

namespace packlens {

Result crc32_of(Bytes bytes);

// Hashes `parts` end to end. The size of `digest` chooses SHA-1 (20) or SHA-256 (32).
Result hash_of(const std::vector<Bytes>& parts, Space digest);

}  // namespace packlens
