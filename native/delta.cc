#include "delta.h"

#include <algorithm>
#include <cstring>

namespace packlens {
namespace {

// Tracing a piece through a level costs about as much as copying this many bytes.
constexpr size_t kBytesPerPiece = 192;

// Scratch beyond this is given back after each chain.
constexpr size_t kKeptScratch = 8 << 20;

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
        if (left < 7 && left < static_cast<size_t>(__builtin_popcount(opcode & 0x7f))) return false;
        uint64_t from = 0, length = 0;
        if (opcode & 0x01) from = *at++;
        if (opcode & 0x02) from |= uint64_t{*at++} << 8;
        if (opcode & 0x04) from |= uint64_t{*at++} << 16;
        if (opcode & 0x08) from |= uint64_t{*at++} << 24;
        if (opcode & 0x10) length = *at++;
        if (opcode & 0x20) length |= uint64_t{*at++} << 8;
        if (opcode & 0x40) length |= uint64_t{*at++} << 16;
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

// memmove throughout: nothing stops a batch from naming ranges that overlap.
bool patch(Bytes base, const Reader& delta, Space out) {
  if (delta.base_size != base.size || delta.result_size != out.size) return false;
  return delta.each(
      [&](size_t to, size_t from, size_t length) { std::memmove(out.data + to, base.data + from, length); },
      [&](size_t to, const uint8_t* bytes, size_t length) { std::memmove(out.data + to, bytes, length); });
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

template <typename T>
T* Patcher::Block<T>::reserve(size_t count) {
  if (count >= capacity) {
    capacity = 0;
    items.reset();
    items.reset(new T[count + count / 8 + 1]);
    capacity = count + count / 8 + 1;
  }
  return items.get();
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
    if (reader.result_size >= buffer.capacity && checked_result_size(deltas[level]) < 0) return false;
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
  if (deltas.size() == 1) return patch(base, Reader(deltas[0]), out) ? Result{0} : kBadDelta;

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
  for (auto& buffer : buffers_) {
    if (buffer.capacity > kKeptScratch) buffer = {};
  }
  return sound ? Result{0} : kBadDelta;
}

}  // namespace packlens
