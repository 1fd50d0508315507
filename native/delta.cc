#include "delta.h"

#include <algorithm>
#include <array>
#include <cstring>

namespace packlens {
namespace {

// Tracing a piece through a level costs about as much as copying this many bytes.
constexpr size_t kBytesPerPiece = 512;

constexpr size_t kMaxShortCopy = 1024;

// `TRUSTED_SIZE` in src/backend/ops.ts.
constexpr Result kTrustedSize = 1 << 20;

// What follows each copy opcode. Unless it leaves out a zero byte in the midst of a number, the two
// numbers are packed, and can be taken with no branch to mispredict.
struct CopyLayout {
  uint8_t offset_bits, size_bits, bytes;
  bool is_packed;
};

constexpr auto kCopyLayouts = [] {
  std::array<CopyLayout, 128> layouts{};
  for (unsigned opcode = 0; opcode < layouts.size(); opcode++) {
    const unsigned offset = opcode & 15, size = opcode >> 4;
    const int offset_bytes = __builtin_popcount(offset), size_bytes = __builtin_popcount(size);
    layouts[opcode] = {static_cast<uint8_t>(offset_bytes * 8), static_cast<uint8_t>(size_bytes * 8),
                       static_cast<uint8_t>(offset_bytes + size_bytes),
                       !(offset & (offset + 1)) && !(size & (size + 1))};
  }
  return layouts;
}();

class Reader {
 public:
  explicit Reader(Bytes delta) : at_(delta.data), end_(delta.data + delta.size) {
    valid = read_size(base_size) && read_size(result_size);
  }

  // Calls `copy(to, from, length)` or `insert(to, bytes, length)` for each instruction that is
  // within the stated sizes. True if all are, and they fill the result.
  template <typename Copy, typename Insert>
  bool each(Copy copy, Insert insert) const {
    if (!valid) return false;
    const uint8_t* at = at_;
    size_t to = 0;
    while (at < end_) {
      const unsigned opcode = *at++;
      const auto left = static_cast<size_t>(end_ - at);
      if (opcode & 0x80) {
        uint64_t from = 0, length = 0;
        if (const CopyLayout layout = kCopyLayouts[opcode & 0x7f]; layout.is_packed && left >= 8) {
          const uint64_t fields = little_endian_at(at);
          from = fields & ((uint64_t{1} << layout.offset_bits) - 1);
          length = fields >> layout.offset_bits & ((uint64_t{1} << layout.size_bits) - 1);
          at += layout.bytes;
        } else {
          if (layout.bytes > left) return false;
          for (unsigned i = 0; i < 4; i++) from |= opcode >> i & 1 ? uint64_t{*at++} << 8 * i : 0;
          for (unsigned i = 0; i < 3; i++) length |= opcode >> (4 + i) & 1 ? uint64_t{*at++} << 8 * i : 0;
        }
        if (length == 0) length = 0x10000;
        if (from + length > base_size || length > result_size - to) return false;
        copy(to, from, length);
        to += length;
      } else {
        if (opcode == 0 || opcode > left || opcode > result_size - to) return false;
        insert(to, at, opcode);
        at += opcode;
        to += opcode;
      }
    }
    return to == result_size;
  }

  const uint8_t* end() const { return end_; }

  bool valid;
  size_t base_size = 0, result_size = 0;

 private:
  bool read_size(size_t& size) {
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 70 && at_ < end_; shift += 7) {
      const uint8_t byte = *at_++;
      const uint64_t bits = byte & 0x7f;
      if (bits > (kMaxSafeInteger >> shift)) return false;
      value |= bits << shift;
      size = static_cast<size_t>(value);
      if (!(byte & 0x80)) return size == value;
    }
    return false;
  }

  const uint8_t* at_;
  const uint8_t* end_;
};

// Most instructions are short, and a call to memmove costs more in choosing a method than in copying.
// This may write up to a block too much where `room` allows, which the next instruction overwrites.
// Like memmove it is safe on ranges that overlap: nothing stops a batch from naming those.
inline void append(uint8_t* to, const uint8_t* from, size_t length, size_t room) {
  constexpr size_t kQuarter = 16, kBlock = 4 * kQuarter;
  if (length > kMaxShortCopy || room - length < kBlock) {
    std::memmove(to, from, length);
    return;
  }
  for (size_t done = 0; done < length; done += kBlock) {
    // Compilers turn a move of this size into one load and one store.
    std::memmove(to + done, from + done, kQuarter);
    std::memmove(to + done + kQuarter, from + done + kQuarter, kQuarter);
    std::memmove(to + done + 2 * kQuarter, from + done + 2 * kQuarter, kQuarter);
    std::memmove(to + done + 3 * kQuarter, from + done + 3 * kQuarter, kQuarter);
  }
}

bool patch(Bytes base, const Reader& delta, Space out) {
  if (delta.base_size != base.size || delta.result_size != out.size) return false;
  return delta.each(
      [=](size_t to, size_t from, size_t length) {
        append(out.data + to, base.data + from, length, std::min(out.size - to, base.size - from));
      },
      [=, end = delta.end()](size_t to, const uint8_t* bytes, size_t length) {
        append(out.data + to, bytes, length, std::min(out.size - to, static_cast<size_t>(end - bytes)));
      });
}

}  // namespace

Result claimed_result_size(Bytes delta) {
  const Reader reader(delta);
  return reader.valid ? static_cast<Result>(reader.result_size) : kBadDelta;
}

Result checked_result_size(Bytes delta) {
  const Reader reader(delta);
  const bool sound = reader.each([](size_t, size_t, size_t) {}, [](size_t, const uint8_t*, size_t) {});
  return sound ? static_cast<Result>(reader.result_size) : kBadDelta;
}

Result inflate_delta(Inflater& inflater, Bytes stream, Space delta) {
  const Result consumed = inflater.whole(stream, delta);
  if (consumed < 0) return consumed;
  const Result size = claimed_result_size({delta.data, delta.size});
  return size > kTrustedSize ? checked_result_size({delta.data, delta.size}) : size;
}

Result apply_delta(Bytes base, Bytes delta, Space out) {
  return patch(base, Reader(delta), out) ? Result{0} : kBadDelta;
}

// Moves the pieces one level down, through the delta whose result has `size` bytes. What the delta
// inserts is written to `out` now; what it copies remains to be found in its base.
bool Patcher::trace(Bytes delta, size_t& size, uint8_t* out) {
  const Reader reader(delta);
  if (reader.result_size != size) return false;
  Run* const runs = runs_.reserve(delta.size);
  Run* end = runs;
  const bool sound = reader.each(
      [&](size_t to, size_t from, size_t length) {
        *end++ = {to, to + length, from, nullptr};
      },
      [&](size_t to, const uint8_t* bytes, size_t length) {
        *end++ = {to, to + length, 0, bytes};
      });
  if (!sound) return false;

  next_pieces_.clear();
  const Run* run = runs;
  for (Piece piece : pieces_) {
    // Pieces mostly ascend, so the run of the last one is the first guess.
    if (piece.from < run->start || piece.from >= run->end) {
      run = std::partition_point(runs, end, [&](const Run& other) { return other.end <= piece.from; });
    }
    for (;; ++run) {
      const size_t skip = piece.from - run->start;
      const size_t length = std::min(piece.length, run->end - piece.from);
      if (run->literal) std::memmove(out + piece.to, run->literal + skip, length);
      else next_pieces_.push_back({run->from + skip, length, piece.to});
      if (length == piece.length) break;
      piece = {piece.from + length, piece.length - length, piece.to + length};
    }
  }
  pieces_.swap(next_pieces_);
  size = reader.base_size;
  return true;
}

// Replaces `object` by the result of `deltas[first..]`, alternating between two buffers.
bool Patcher::expand(Bytes& object, const std::vector<Bytes>& deltas, size_t first) {
  for (size_t level = deltas.size(); level-- > first;) {
    const Reader reader(deltas[level]);
    // A size that is only claimed may take no new memory.
    auto& buffer = buffers_[level & 1];
    if (reader.result_size >= buffer.capacity() && checked_result_size(deltas[level]) < 0) return false;
    const Space result{buffer.reserve(reader.result_size), reader.result_size};
    if (!patch(object, reader, result)) return false;
    object = {result.data, result.size};
  }
  return true;
}

// A long chain of small edits to a large object is composed from the top, so that each byte of the
// result is written once. When the pieces have become too many for that to pay, the rest of the
// chain is expanded from the bottom.
Result Patcher::apply(Bytes base, const std::vector<Bytes>& deltas, Space out) {
  if (deltas.size() == 1) return apply_delta(base, deltas[0], out);

  // The deltas lie all over a large window. Asking for them together overlaps the waits.
  for (const Bytes& delta : deltas) {
    for (size_t at = 0; at < std::min<size_t>(delta.size, 512); at += 64) __builtin_prefetch(delta.data + at);
  }
  pieces_.clear();
  if (out.size) pieces_.push_back({0, out.size, 0});
  size_t size = out.size;
  size_t level = 0;
  bool sound = true;
  // A delta's own length bounds its runs, and so the memory that tracing it takes.
  const auto pays = [&](Bytes delta) {
    return pieces_.size() * kBytesPerPiece <= size && delta.size * sizeof(Run) <= kKeptScratch;
  };
  while (sound && level < deltas.size() && pays(deltas[level]))
    sound = trace(deltas[level++], size, out.data);
  sound = sound && expand(base, deltas, level) && base.size == size;
  if (sound) {
    for (const Piece& piece : pieces_)
      std::memmove(out.data + piece.to, base.data + piece.from, piece.length);
  }
  for (auto& buffer : buffers_) buffer.trim();
  return sound ? Result{0} : kBadDelta;
}

}  // namespace packlens
