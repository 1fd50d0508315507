#include "delta.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <type_traits>

namespace packlens {
namespace {

// Tracing a piece through a level costs about as much as copying this many bytes.
constexpr size_t kBytesPerPiece = 256;
// A delta has a copy for about this many of its bytes.
constexpr size_t kDeltaBytesPerPiece = 16;

constexpr size_t kMaxShortCopy = 2048;

// `TRUSTED_SIZE` in src/backend/ops.ts.
constexpr Result kTrustedSize = 1 << 20;

// What follows each opcode. Copies and inserts alternate with no pattern, so both are decoded alike, by masks
// and with no branch to mispredict. That fails only for a copy that leaves out a zero byte in the midst of a
// number.
struct Layout {
  uint32_t offset_mask, size_mask;
  uint8_t size_shift, inserted, bytes;
  bool is_packed;
};

constexpr auto kLayouts = [] {
  std::array<Layout, 256> layouts{};
  for (unsigned opcode = 1; opcode < 0x80; opcode++) {
    layouts[opcode] = {0, 0, 0, static_cast<uint8_t>(opcode), static_cast<uint8_t>(opcode), true};
  }
  for (unsigned opcode = 0x80; opcode < layouts.size(); opcode++) {
    const unsigned offset = opcode & 15, size = opcode >> 4 & 7;
    const int offset_bytes = __builtin_popcount(offset), size_bytes = __builtin_popcount(size);
    layouts[opcode] = {static_cast<uint32_t>((uint64_t{1} << offset_bytes * 8) - 1),
                       (1u << size_bytes * 8) - 1,
                       static_cast<uint8_t>(offset_bytes * 8),
                       0,
                       static_cast<uint8_t>(offset_bytes + size_bytes),
                       !(offset & (offset + 1)) && !(size & (size + 1))};
  }
  return layouts;
}();

// `length` bytes of a result at `to`. They lie at `from` in the base if `is_copy`, and else in the delta.
struct Instruction {
  size_t to, from, length;
  bool is_copy;
};

template <typename T>
T choose(bool condition, T if_true, T if_false) {
  using Bits = std::conditional_t<std::is_pointer_v<T>, uintptr_t, T>;
  const Bits mask = -Bits{condition};
  return (T)(((Bits)if_true & mask) | ((Bits)if_false & ~mask));
}

class Reader {
 public:
  explicit Reader(Bytes delta) : bytes(delta) { valid = read_size(base_size) && read_size(result_size); }

  // Calls `visit` for each instruction that is within the stated sizes. True if all are, and they fill the
  // result.
  template <typename Visit>
  bool each(Visit visit) const {
    if (!valid) return false;
    const auto [data, size] = bytes;
    const uint64_t base_end = base_size, end = result_size;
    size_t at = at_;
    uint64_t to = 0;
    while (at < size) {
      const unsigned opcode = data[at++];
      const Layout& layout = kLayouts[opcode];
      const bool is_copy = opcode >> 7;
      uint64_t from = 0, length = layout.inserted;
      if (__builtin_expect(layout.is_packed && size - at >= 8, true)) {
        const uint64_t fields = little_endian_at(data + at);
        from = fields & layout.offset_mask;
        length |= fields >> layout.size_shift & layout.size_mask;
      } else if (opcode == 0 || layout.bytes > size - at) {
        return false;
      } else if (is_copy) {
        const uint8_t* field = data + at;
        for (unsigned i = 0; i < 4; i++) from |= opcode >> i & 1 ? uint64_t{*field++} << 8 * i : 0;
        for (unsigned i = 0; i < 3; i++) length |= opcode >> (4 + i) & 1 ? uint64_t{*field++} << 8 * i : 0;
      }
      if (length == 0) length = 0x10000;
      from |= choose<size_t>(is_copy, 0, at);
      if (from + length > choose<uint64_t>(is_copy, base_end, size) || length > end - to) return false;
      visit(Instruction{static_cast<size_t>(to), static_cast<size_t>(from), static_cast<size_t>(length),
                        is_copy});
      at += layout.bytes;
      to += length;
    }
    return to == end;
  }

  const Bytes bytes;
  bool valid;
  // A delta may describe more than a 32-bit machine can hold.
  uint64_t base_size = 0, result_size = 0;

 private:
  bool read_size(uint64_t& size) {
    for (unsigned shift = 0; shift < 70 && at_ < bytes.size; shift += 7) {
      const uint8_t byte = bytes.data[at_++];
      const uint64_t bits = byte & 0x7f;
      if (bits > (kMaxSafeInteger >> shift)) return false;
      size |= bits << shift;
      if (!(byte & 0x80)) return true;
    }
    return false;
  }

  size_t at_ = 0;
};

// Most instructions are short, and a call to memmove costs more in choosing a method than in copying.
// This may write up to 127 bytes too many where `room` allows, which the next instruction overwrites.
// Like memmove it is safe on ranges that overlap: nothing stops a list from naming those.
inline void append(uint8_t* to, const uint8_t* from, size_t length, size_t room) {
  typedef uint8_t Vector __attribute__((vector_size(32), aligned(1), may_alias));
  const auto move = [=](size_t at) {
    *reinterpret_cast<Vector*>(to + at) = *reinterpret_cast<const Vector*>(from + at);
  };
  if (length > kMaxShortCopy || room - length < 128) {
    std::memmove(to, from, length);
    return;
  }
  move(0), move(32);
  for (size_t at = 64; at < length; at += 128) move(at), move(at + 32), move(at + 64), move(at + 96);
}

bool follow(Bytes base, const Reader& delta, Space out) {
  if (delta.base_size != base.size || delta.result_size != out.size) return false;
  return delta.each([base, out, bytes = delta.bytes](Instruction step) {
    const size_t left = choose(step.is_copy, base.size, bytes.size) - step.from;
    append(out.data + step.to, choose(step.is_copy, base.data, bytes.data) + step.from, step.length,
           std::min(out.size - step.to, left));
  });
}

#if defined(__x86_64__)
// The same code, compiled to move 32 bytes at once.
__attribute__((target("avx2,bmi2"), flatten)) bool follow_with_avx2(Bytes base, const Reader& delta,
                                                                    Space out) {
  return follow(base, delta, out);
}
#endif

bool patch(Bytes base, const Reader& delta, Space out) {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"))
    return follow_with_avx2(base, delta, out);
#endif
  return follow(base, delta, out);
}

}  // namespace

Result claimed_result_size(Bytes delta) {
  const Reader reader(delta);
  return reader.valid ? static_cast<Result>(reader.result_size) : kBadDelta;
}

Result checked_result_size(Bytes delta) {
  const Reader reader(delta);
  const bool sound = reader.each([](Instruction) {});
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
bool Patcher::trace(Bytes delta, uint64_t& size, uint8_t* out) {
  const Reader reader(delta);
  if (reader.result_size != size) return false;
  Run* const runs = runs_.reserve(delta.size);
  Run* end = runs;
  const bool sound = reader.each([&](Instruction step) {
    *end++ = {step.to, step.to + step.length, step.from, step.is_copy};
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
      if (run->is_copy) next_pieces_.push_back({run->from + skip, length, piece.to});
      else std::memmove(out + piece.to, delta.data + run->from + skip, length);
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
    const Space result{buffer.reserve(reader.result_size), static_cast<size_t>(reader.result_size)};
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
    for (size_t at = 0; at < std::min<size_t>(delta.size, 512); at += 64) prefetch_line(delta.data + at);
  }
  pieces_.clear();
  if (out.size) pieces_.push_back({0, out.size, 0});
  uint64_t size = out.size;
  size_t level = 0;
  bool sound = true;
  // A delta's own length bounds its runs, and so the memory that tracing it takes.
  const auto pays = [&](Bytes delta) {
    return (pieces_.size() + delta.size / kDeltaBytesPerPiece) * kBytesPerPiece <= size && size <= SIZE_MAX &&
           delta.size <= kKeptScratch / sizeof(Run);
  };
  while (sound && level < deltas.size() && pays(deltas[level]))
    sound = trace(deltas[level++], size, out.data);
  if (level == 0 && !deltas.empty()) {
    sound = expand(base, deltas, 1) && patch(base, Reader(deltas[0]), out);
  } else if ((sound = sound && expand(base, deltas, level) && base.size == size)) {
    for (const Piece& piece : pieces_)
      std::memmove(out.data + piece.to, base.data + piece.from, piece.length);
  }
  for (auto& buffer : buffers_) buffer.trim();
  return sound ? Result{0} : kBadDelta;
}

}  // namespace packlens
