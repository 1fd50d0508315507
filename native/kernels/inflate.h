// zlib streams: read the quick way if that works, and else by the host's zlib or the careful inflater.
#pragma once

#include "host.h"
#include "inflate/quick-inflate.h"

namespace packlens {

// Its states are made on first use and reset for each stream: making one costs more than a small entry does.
class Inflater {
 public:
  // Inflates the stream at the start of `in`, which must fill `out` exactly. Gives the bytes consumed.
  Result whole(Bytes in, Space out);

  // Inflates only as much as `out` holds. Gives the bytes produced.
  Result prefix(Bytes in, Space out);

  // Piecewise use: `restart`, then `step` until it gives 1 for the end. It advances `in` and `out`.
  bool restart();
  Result step(Bytes& in, Space& out) { return stream_ ? stream_->step(in, out, false) : kNoMemory; }

 private:
  QuickInflater& quick();
  Result fill(Bytes& in, Space& out);

  std::unique_ptr<StreamInflater> stream_;
  std::unique_ptr<QuickInflater> quick_;
};

}  // namespace packlens
