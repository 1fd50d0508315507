#include "inflate.h"

#include <algorithm>
#include <cstring>

namespace packlens {
namespace {

// zlib's counters are 32 bits wide.
constexpr size_t kMaxStep = size_t{1} << 30;

// zlib leaves its fast loop when less room than this remains.
constexpr size_t kFastLoopRoom = 320;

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
  stream_.next_out = out.data ? out.data : roomy_;  // zlib refuses null even with no room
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

Result Inflater::whole(Bytes in, Space out) {
  // Most entries are so small that zlib would decode all of them in its slow loop. With room to
  // spare it does not, which is worth a copy.
  const bool small = out.size + kFastLoopRoom <= sizeof roomy_;
  const Space target = small ? Space{roomy_, out.size + kFastLoopRoom} : out;
  Bytes unread = in;
  Space unfilled = target;
  const Result status = fill(unread, unfilled);
  const size_t produced = target.size - unfilled.size;
  if (produced > out.size) return kWrongSize;
  if (status < 0) return status;
  if (status == 0) return unread.size == 0 ? kTruncated : kWrongSize;
  if (produced != out.size) return kWrongSize;
  if (small && produced) std::memcpy(out.data, roomy_, produced);
  return static_cast<Result>(in.size - unread.size);
}

Result Inflater::prefix(Bytes in, Space out) {
  Space unfilled = out;
  const Result status = fill(in, unfilled);
  if (status < 0) return status;
  if (status == 0 && unfilled.size > 0) return kTruncated;
  return static_cast<Result>(out.size - unfilled.size);
}

}  // namespace packlens
