// The table that describes the objects in a block. src/backend/items.ts gives the layout.
#pragma once

#include "bytes.h"

namespace packlens {

class Items {
 public:
  static constexpr size_t kMost = 2048;

  explicit Items(Space table) : table_(table.data) {
    id_length_ = table.size > kIdsAt ? (table.size - kIdsAt) / kMost : 0;
  }

  // Nothing else may be called unless this holds.
  bool valid() const { return id_length_ == 20 || id_length_ == 32; }
  size_t id_length() const { return id_length_; }

  double count() const { return number_at(0); }
  double offset(size_t item) const { return number_at(kOffsetsAt + item * 8); }
  double size(size_t item) const { return number_at(kSizesAt + item * 8); }
  uint8_t& type(size_t item) const { return table_[kTypesAt + item]; }
  uint8_t* id(size_t item) const { return table_ + kIdsAt + item * id_length_; }

  void set_count(size_t count) const { put(0, static_cast<Result>(count)); }
  void set_offset(size_t item, size_t offset) const {
    put(kOffsetsAt + item * 8, static_cast<Result>(offset));
  }
  void set_size(size_t item, Result size) const { put(kSizesAt + item * 8, size); }

 private:
  static constexpr size_t kOffsetsAt = 8, kSizesAt = kOffsetsAt + kMost * 8, kTypesAt = kSizesAt + kMost * 8,
                          kIdsAt = kTypesAt + kMost;

  double number_at(size_t at) const { return value_at<double>(table_ + at); }
  void put(size_t at, Result value) const {
    const auto number = static_cast<double>(value);
    std::memcpy(table_ + at, &number, sizeof number);
  }

  uint8_t* table_;
  size_t id_length_;
};

}  // namespace packlens
