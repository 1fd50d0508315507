#include "inflate.h"

#include <algorithm>

namespace packlens {
namespace {

// zlib's counters are 32 bits wide.
constexpr size_t kMaxStep = size_t{1} << 30;

}  // namespace

Inflater::~Inflater() {
  if (ready_) inflateEnd(&stream_);
}

bool Inflater::restart() {
  if (ready_) return inflateReset(&stream_) == Z_OK;
  return ready_ = inflateInit(&stream_) == Z_OK;
}

Result Inflater::step(Bytes& in, Space& out, int flush) {
  if (!ready_) return kNoMemory;
  const size_t offered = std::min(in.size, kMaxStep);
  const size_t room = std::min(out.size, kMaxStep);
  stream_.next_in = const_cast<Bytef*>(in.data);
  stream_.avail_in = static_cast<uInt>(offered);
  uint8_t nowhere;  // zlib refuses null even with no room
  stream_.next_out = out.data ? out.data : &nowhere;
  stream_.avail_out = static_cast<uInt>(room);
  const int status = inflate(&stream_, flush);
  const size_t consumed = offered - stream_.avail_in;
  const size_t produced = room - stream_.avail_out;
  in = {in.data + consumed, in.size - consumed};
  out = {out.data + produced, out.size - produced};
  if (status == Z_STREAM_END) return 1;
  if (status == Z_OK || status == Z_BUF_ERROR) return 0;
  return status == Z_MEM_ERROR ? kNoMemory : kBadStream;
}

// Steps until the stream ends (1) or can go no further (0).
Result Inflater::fill(Bytes& in, Space& out) {
  if (!restart()) return kNoMemory;
  for (;;) {
    const bool one_step = in.size <= kMaxStep && out.size <= kMaxStep;
    const size_t before = in.size + out.size;
    // Z_FINISH spares zlib a copy into its window when the stream ends in this step.
    const Result status = step(in, out, Z_FINISH);
    if (status != 0 || one_step || in.size + out.size == before) return status;
  }
}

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
