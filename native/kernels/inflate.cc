#include "inflate.h"

#include <new>

#include "inflate/careful-inflate.h"

namespace packlens {

bool Inflater::restart() {
  if (stream_) stream_->restart();
  else if (!(stream_ = host::open_inflater())) stream_.reset(new (std::nothrow) CarefulInflater);
  return stream_ != nullptr;
}

// Goes on until the stream ends (1) or can go no further (0).
Result Inflater::fill(Bytes& in, Space& out) { return restart() ? stream_->step(in, out, true) : kNoMemory; }

QuickInflater& Inflater::quick() {
  if (!quick_) quick_.reset(new QuickInflater);
  return *quick_;
}

Result Inflater::whole(Bytes in, Space out) {
  if (const size_t consumed = quick().whole(in, out)) return static_cast<Result>(consumed);
  Bytes unread = in;
  const Result status = fill(unread, out);
  if (status < 0) return status;
  if (status == 0) return unread.size == 0 ? kTruncated : kWrongSize;
  return out.size == 0 ? static_cast<Result>(in.size - unread.size) : kWrongSize;
}

Result Inflater::prefix(Bytes in, Space out) {
  if (const size_t produced = quick().prefix(in, out)) return static_cast<Result>(produced);
  Space unfilled = out;
  const Result status = fill(in, unfilled);
  if (status < 0) return status;
  if (status == 0 && unfilled.size > 0) return kTruncated;
  return static_cast<Result>(out.size - unfilled.size);
}

}  // namespace packlens
