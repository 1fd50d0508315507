// A cache of byte strings by key, in memory that JavaScript owns: a ring of records, and a table that holds
// the position of the latest record for each hash of a key. Nothing that it finds there is trusted.
//
// It is used in rounds. A round may fill a quarter of the ring, and finds only what that cannot overwrite.
#pragma once

#include "../kernels/bytes.h"

namespace packlens {

class Ring {
 public:
  struct Record {
    uint64_t key;
    uint32_t size;
    uint16_t type;
    uint16_t depth;  // the deltas that went into it
  };

  static constexpr size_t kLeastBytes = 64 << 10;

  // `memory` is aligned to 8 bytes, and has at least `kLeastBytes`.
  Ring(Space memory, bool is_fresh) : head_(reinterpret_cast<uint64_t*>(memory.data)), slots_(head_ + 1) {
    while ((size_t{2} << bits_) * kBytesPerSlot <= memory.size) bits_++;
    const size_t table = sizeof(uint64_t) * (1 + (size_t{1} << bits_));
    bytes_ = memory.data + table;
    capacity_ = (memory.size - table) & ~size_t{7};
    if (is_fresh) std::memset(memory.data, 0, table);
    // Starting a lap ahead makes an empty slot too old to be found.
    if (*head_ < capacity_ || *head_ > kMaxSafeInteger || *head_ % 8) *head_ = capacity_;
    lap_ = *head_ - *head_ % capacity_;
  }

  void begin_round() {
    limit_ = *head_ + capacity_ / 4;
    floor_ = limit_ - capacity_;
  }

  // The bytes of the record with this key, or null.
  const uint8_t* find(uint64_t key, Record& record) const {
    const uint64_t position = slot(key);
    if (position < floor_ || position >= *head_) return nullptr;
    const uint64_t at = position >= lap_ ? position - lap_ : position + capacity_ - lap_;
    if (at > capacity_ - sizeof record) return nullptr;
    record = value_at<Record>(bytes_ + at);
    const bool is_sound = record.key == key && record.size <= capacity_ - sizeof record - at;
    return is_sound ? bytes_ + at + sizeof record : nullptr;
  }

  // Room for a record's bytes, or null if the round has none. It cannot be found until `publish`.
  uint8_t* add(const Record& record) {
    const uint64_t length = (sizeof record + uint64_t{record.size} + 7) & ~uint64_t{7};
    const uint64_t start = *head_ + length > lap_ + capacity_ ? lap_ + capacity_ : *head_;
    if (start + length > limit_) return nullptr;
    if (start == lap_ + capacity_) lap_ = start;
    added_ = start;
    *head_ = start + length;
    std::memcpy(bytes_ + (start - lap_), &record, sizeof record);
    return bytes_ + (start - lap_) + sizeof record;
  }

  void publish(uint64_t key) { slot(key) = added_; }

 private:
  static constexpr size_t kBytesPerSlot = 128;

  uint64_t& slot(uint64_t key) const { return slots_[(key * 0x9e3779b97f4a7c15) >> (64 - bits_)]; }

  // A position counts every byte ever added. `lap_` is that of the ring's first byte.
  uint64_t* head_;
  uint64_t* slots_;
  uint8_t* bytes_;
  unsigned bits_ = 1;
  uint64_t capacity_, lap_, added_ = 0, floor_ = 0, limit_ = 0;
};

}  // namespace packlens
