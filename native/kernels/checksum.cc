#include "checksum.h"

// The low-level calls use no global state, so they are safe while the process exits, and they cost
// far less per object than EVP does.
#define OPENSSL_SUPPRESS_DEPRECATED
#include <openssl/sha.h>
#include <zlib.h>

namespace packlens {

Result crc32_of(Bytes bytes) { return static_cast<Result>(crc32_z(0, bytes.data, bytes.size)); }

Result hash_of(const std::vector<Bytes>& parts, Space digest) {
  if (digest.size == SHA_DIGEST_LENGTH) {
    SHA_CTX context;
    SHA1_Init(&context);
    for (const Bytes& part : parts) SHA1_Update(&context, part.data, part.size);
    SHA1_Final(digest.data, &context);
  } else if (digest.size == SHA256_DIGEST_LENGTH) {
    SHA256_CTX context;
    SHA256_Init(&context);
    for (const Bytes& part : parts) SHA256_Update(&context, part.data, part.size);
    SHA256_Final(digest.data, &context);
  } else {
    return kWrongSize;
  }
  return 0;
}

}  // namespace packlens
