// The checksums of zlib streams and pack entries, and the hashes of objects. The host's code is used if it
// has any.
#pragma once

#include <vector>

#include "../bytes.h"

namespace packlens {

// Each goes on from the checksum of the bytes before.
uint32_t adler32_of(Bytes bytes, uint32_t before = 1);
uint32_t crc32_of(Bytes bytes, uint32_t before = 0);

// Hashes `parts` end to end. The size of `digest` chooses SHA-1 (20) or SHA-256 (32).
Result hash_of(const std::vector<Bytes>& parts, Space digest);

}  // namespace packlens
