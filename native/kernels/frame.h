// What is written around each object of a block. src/backend/frame.ts gives the layout.
#pragma once

#include <vector>

#include "items.h"

namespace packlens {

class Frame {
 public:
  Frame(Bytes steps, size_t id_length);

  // Nothing else may be called unless this holds.
  bool valid() const { return valid_; }

  static bool knows(size_t type) { return type >= 1 && type <= kTypes; }
  size_t before(size_t type, size_t size) const;
  size_t after(size_t type) const { return parts_[type - 1].end - parts_[type - 1].object - 1; }

  // Writes the frame of each item that has a type. Fails unless all lie within `block`.
  Result write(const Items& items, Space block) const;

 private:
  static constexpr size_t kTypes = 4;

  struct Parts {
    // In `steps_`: the first, the one that stands for the object, and the one that ends them.
    size_t start = 0, object = 0, end = 0;
    size_t fixed_length = 0, sizes = 0;
  };

  // A copy, since nothing stops a list from writing where they lay.
  std::vector<uint16_t> steps_;
  Parts parts_[kTypes];
  bool valid_ = false;
};

}  // namespace packlens
