// The tables of a base window, which src/store/cache/base-window.ts describes and owns. Whatever they hold,
// nothing here reaches outside them.
#pragma once

#include <cmath>

#include "../kernels/bytes.h"

namespace packlens {

struct Record {
  double key, position, base, size;
  int32_t next, offset, length, type;
};

class Records {
 public:
  explicit Records(Bytes tables)
      : records_(reinterpret_cast<const Record*>(tables.data)), count_(tables.size / (sizeof(Record) + 4)) {}

  // Nothing else may be called unless this holds.
  bool valid() const {
    return count_ > 1 && count_ <= 1 << 30 && (count_ & (count_ - 1)) == 0 &&
           reinterpret_cast<uintptr_t>(records_) % alignof(Record) == 0;
  }

  size_t count() const { return count_; }
  int32_t wrap(uint64_t number) const { return static_cast<int32_t>(number & (count_ - 1)); }
  const Record& operator[](int32_t number) const { return records_[wrap(static_cast<uint32_t>(number))]; }

 private:
  const Record* records_;
  size_t count_;
};

// What `BaseWindow.describe` writes.
struct WindowState {
  double head, head_offset, added, floor, fading_below, head_limit, added_limit, capacity, region;
};

// Finds and adds records, within the round that TypeScript has begun.
class Window {
 public:
  Window(Space tables, const WindowState& state)
      : records({tables.data, tables.size}), tables_(tables.data), state_(state) {
    valid_ = records.valid() && to_size(state.added, kMaxSafeInteger, added_);
  }

  // Nothing else may be called unless this holds.
  bool valid() const { return valid_; }

  const Records records;

  const WindowState& state() const { return state_; }
  bool is_fading(const Record& record) const { return record.position < state_.fading_below; }

  bool has_room(double count, double bytes) const {
    const double to_end = state_.capacity - state_.head_offset;
    const double skipped = bytes + count > to_end ? to_end : 0;
    return state_.head + skipped + bytes + count <= state_.head_limit &&
           state_.added + count <= state_.added_limit;
  }

  // The newest live record for `key`, or -1.
  int32_t find(uint64_t key) const {
    double newer = INFINITY;
    for (int32_t number = bucket_of(key);; number = records[number].next) {
      const Record& record = records[number];
      if (!(record.position >= state_.floor && record.position < newer)) return -1;
      if (record.key == static_cast<double>(key)) return records.wrap(static_cast<uint32_t>(number));
      newer = record.position;
    }
  }

  // Two steps that start to load what a later `find` will read.
  void prefetch_bucket(uint64_t key) const { prefetch_line(&bucket_of(key)); }
  void prefetch_record(uint64_t key) const {
    const Record& record = records[bucket_of(key)];
    prefetch_line(&record.key), prefetch_line(&record.type);
  }

  int32_t add(uint64_t key, int32_t type, int32_t length, double base) {
    const double to_end = state_.capacity - state_.head_offset;
    if (length >= to_end) state_.head += to_end, state_.head_offset = 0;
    int32_t offset = 0;
    if (!to_size(state_.head_offset, INT32_MAX, offset)) offset = -1;
    const int32_t number = records.wrap(added_++);
    int32_t& bucket = bucket_of(key);
    reinterpret_cast<Record*>(tables_)[number] = {
        static_cast<double>(key), state_.head, base, -1, bucket, offset, length, type};
    bucket = number;
    state_.added++;
    state_.head += length + 1.0;
    state_.head_offset += length + 1.0;
    return number;
  }

 private:
  int32_t& bucket_of(uint64_t key) const {
    const uint64_t hash = static_cast<uint32_t>(key) * 0x9e3779b1u;
    return reinterpret_cast<int32_t*>(tables_ +
                                      records.count() * sizeof(Record))[hash * records.count() >> 32];
  }

  uint8_t* tables_;
  WindowState state_;
  uint64_t added_ = 0;
  bool valid_;
};

}  // namespace packlens
