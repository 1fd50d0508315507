// A mapped pack with its version 2 index: from an id to an entry's header. It trusts neither file, and only
// ever says that something is wrong. src/pack-index/pack-index.ts and src/pack/entry.ts give the byte
// layouts.
#pragma once

#include <algorithm>

#include "kernels/bytes.h"

namespace packlens {

class MappedPack {
 public:
  static constexpr unsigned kOffsetDelta = 6, kRefDelta = 7;
  // `MAX_SEARCHED_PACKS` in src/store/bulk/searched-packs.ts.
  static constexpr size_t kMostSearched = 8;

  // Whether so many links can be one of settings, and then an index and its entries for each pack.
  static bool are_pairs(size_t links) { return links >= 3 && links % 2 == 1 && links / 2 <= kMostSearched; }

  struct Entry {
    unsigned type;
    // `base_at` is set only for a delta.
    uint64_t size, data_at, base_at;
  };

  // `entries` is the pack without its checksum. An index that is too short for its count holds nothing.
  MappedPack(Bytes index, Bytes entries, size_t id_length) : entries_(entries), id_length_(id_length) {
    const uint64_t count = index.size < kIdsAt ? 0 : big_endian_at(index.data + kIdsAt - 4);
    const uint64_t tables_end = kIdsAt + count * (id_length + 8);
    if (tables_end + 2 * id_length > index.size) return;
    count_ = static_cast<uint32_t>(count);
    fanout_ = index.data + kFanoutAt;
    ids_ = index.data + kIdsAt;
    offsets_ = ids_ + count * (id_length + 4);
    large_offsets_ = {index.data + tables_end, static_cast<size_t>(index.size - 2 * id_length - tables_end)};
  }

  uint32_t count() const { return count_; }
  Bytes entries() const { return entries_; }
  const uint8_t* id_at(uint32_t position) const { return ids_ + position * id_length_; }
  Bytes stream_of(const Entry& entry) const {
    return {entries_.data + entry.data_at, static_cast<size_t>(entries_.size - entry.data_at)};
  }

  // Ids are uniform, so it guesses by proportion, and halves only if that is slow to succeed.
  bool search(const uint8_t* id, uint32_t& position) const {
    auto [low, high] = range_of(id);
    const uint64_t key = big_endian_at(id + 1);
    uint64_t low_key = 0, high_key = uint64_t{1} << 32;
    for (int guesses = 10; low < high; guesses--) {
      const bool may_guess = guesses > 0 && low_key <= key && key < high_key;
      position = static_cast<uint32_t>(
          low + (may_guess ? (high - low) * (key - low_key) / (high_key - low_key) : (high - low) / 2));
      const uint8_t* const other = id_at(position);
      const uint64_t other_key = big_endian_at(other + 1);
      const int order = other_key == key ? std::memcmp(other, id, id_length_) : other_key < key ? -1 : 1;
      if (order == 0) return true;
      if (order < 0) {
        low = position + 1;
        low_key = other_key;
      } else {
        high = position;
        high_key = other_key + 1;
      }
    }
    return false;
  }

  // Starts to load where a later `search` will look first, and the offsets beside that.
  void prefetch_guess(const uint8_t* id) const {
    const Range range = range_of(id);
    if (range.low >= range.high) return;
    const size_t guess = range.guess(id);
    prefetch_line(id_at(guess));
    prefetch_line(offsets_ + guess * 4);
  }

  // Some time after that, starts to load where the search will end, and the offset that goes with it.
  void prefetch_closer(const uint8_t* id) const {
    const Range range = range_of(id);
    if (range.low >= range.high) return;
    const int64_t guess = range.guess(id), low = range.low, high = range.high;
    const int64_t error = int64_t{big_endian_at(id + 1)} - big_endian_at(id_at(guess) + 1);
    const int64_t position = std::clamp(guess + error / 4 * (high - low) / (1 << 30), low, high - 1);
    for (const int64_t near : {std::max(position - 3, low), position, std::min(position + 3, high - 1)})
      prefetch_line(id_at(near));
    prefetch_line(offsets_ + position * 4);
  }

  // 0 if the index is at fault.
  uint64_t offset_at(uint32_t position) const {
    const uint32_t offset = big_endian_at(offsets_ + size_t{position} * 4);
    if (offset < 0x80000000) return offset;
    const uint64_t at = uint64_t{offset & 0x7fffffff} * 8;
    if (at + 8 > large_offsets_.size) return 0;
    return uint64_t{big_endian_at(large_offsets_.data + at)} << 32 |
           big_endian_at(large_offsets_.data + at + 4);
  }

  // False unless a header lies at `offset`, and the base of a ref-delta is in this pack. The type is not
  // checked.
  bool parse(uint64_t offset, Entry& entry) const {
    const Bytes bytes = entries_;
    if (offset < kPackHeaderBytes || offset >= bytes.size) return false;
    uint64_t at = offset;
    uint8_t byte = bytes.data[at++];
    entry.type = byte >> 4 & 7;
    entry.size = byte & 15;
    for (unsigned shift = 4; byte & 0x80; shift += 7) {
      if (at == bytes.size || shift > 32) return false;
      byte = bytes.data[at++];
      entry.size |= uint64_t{byte & 0x7fu} << shift;
    }
    if (entry.type == kOffsetDelta) {
      uint64_t distance = UINT64_MAX;
      do {
        if (at == bytes.size) return false;
        byte = bytes.data[at++];
        distance = (distance + 1) << 7 | (byte & 0x7f);
        if (distance >= offset) return false;
      } while (byte & 0x80);
      entry.base_at = offset - distance;
    } else if (entry.type == kRefDelta) {
      uint32_t position;
      if (bytes.size - at < id_length_ || !search(bytes.data + at, position)) return false;
      entry.base_at = offset_at(position);
      at += id_length_;
    }
    entry.data_at = at;
    return true;
  }

  // Like `parse`, for an entry of a known type whose size the rest of the pack could hold.
  bool parse_sound(uint64_t offset, Entry& entry) const {
    if (!parse(offset, entry) || entry.type == 0 || entry.type == 5) return false;
    const size_t stored = stream_of(entry).size;
    return stored > 0 && entry.size <= stored * kMaxDeflateRatio;
  }

 private:
  static constexpr uint64_t kMaxDeflateRatio = 1032;
  static constexpr size_t kFanoutAt = 8, kIdsAt = kFanoutAt + 256 * 4, kPackHeaderBytes = 12;

  struct Range {
    uint64_t low, high;

    uint32_t guess(const uint8_t* id) const { return low + ((high - low) * big_endian_at(id + 1) >> 32); }
  };

  // The positions of the ids that start with the same byte.
  Range range_of(const uint8_t* id) const {
    if (count_ == 0) return {0, 0};
    return {id[0] == 0 ? 0 : big_endian_at(fanout_ + (id[0] - 1) * 4),
            std::min(big_endian_at(fanout_ + id[0] * 4), count_)};
  }

  Bytes entries_, large_offsets_;
  size_t id_length_;
  const uint8_t *fanout_ = nullptr, *ids_ = nullptr, *offsets_ = nullptr;
  uint32_t count_ = 0;
};

}  // namespace packlens
