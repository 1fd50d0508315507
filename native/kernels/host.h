// What the process that loaded the addon can lend it. Node exports its zlib and OpenSSL, which use
// instructions that portable code cannot. Bun and Deno lend nothing, and JavaScript only a hash, so each use
// has a twin among the kernels.
#pragma once

#include <memory>

#include "bytes.h"

namespace packlens {

// A zlib stream, inflated piece by piece.
class StreamInflater {
 public:
  virtual ~StreamInflater() = default;
  virtual void restart() = 0;
  // Advances `in` and `out`. Gives 1 at the stream's end, 0 if it needs more of either, or a failure.
  // `is_last` promises that no step follows, so nothing need be kept for one.
  virtual Result step(Bytes& in, Space& out, bool is_last) = 0;
};

// Each of these gives null, or false, if the host has no such thing.
namespace host {

using Checksum = unsigned long (*)(unsigned long, const uint8_t*, size_t);

#if defined(__wasm__) || defined(PACKLENS_BARE_HOST)
inline Checksum adler32() { return nullptr; }
inline Checksum crc32() { return nullptr; }
inline std::unique_ptr<StreamInflater> open_inflater() { return nullptr; }
#else
Checksum adler32();
Checksum crc32();
std::unique_ptr<StreamInflater> open_inflater();
#endif

#if defined(PACKLENS_BARE_HOST)
inline bool hash(const Bytes*, size_t, Space) { return false; }
#else
bool hash(const Bytes* parts, size_t count, Space digest);
#endif

}  // namespace host
}  // namespace packlens
