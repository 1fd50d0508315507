// zlib streams: read the quick way if that works, and else by the zlib inside the Node binary.
#pragma once

#include <zlib.h>

#include <memory>

#include "quick-inflate.h"

namespace packlens {

// One zlib state, reset for each stream: making a new one costs more than a small entry does.
class Inflater {
 public:
  Inflater() = default;
  ~Inflater();
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;

  // Inflates the stream at the start of `in`, which must fill `out` exactly. Gives the bytes consumed.
  Result whole(Bytes in, Space out);

  // Inflates only as much as `out` holds. Gives the bytes produced.
  Result prefix(Bytes in, Space out);

  // Piecewise use: `restart`, then `step` until it gives 1 for the end. It advances `in` and `out`.
  bool restart();
  Result step(Bytes& in, Space& out, int flush = Z_NO_FLUSH);

 private:
  QuickInflater& quick();
  Result fill(Bytes& in, Space& out);

  z_stream stream_ = {};
  bool ready_ = false;
  std::unique_ptr<QuickInflater> quick_;
};

}  // namespace packlens
