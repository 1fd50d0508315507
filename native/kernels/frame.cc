#include "frame.h"

#include <charconv>

#include "hex.h"

namespace packlens {
namespace {

enum Step : uint16_t { kId = 256, kSize, kObject, kEnd };

size_t decimal_length(size_t value) {
  size_t length = 1;
  for (; value >= 10; value /= 10) length++;
  return length;
}

}  // namespace

Frame::Frame(Bytes steps, size_t id_length) : steps_(steps.size / sizeof(uint16_t) + 1, UINT16_MAX) {
  if (steps.size) std::memcpy(steps_.data(), steps.data, (steps_.size() - 1) * sizeof(uint16_t));
  size_t at = 0;
  for (Parts& parts : parts_) {
    for (parts.start = at; steps_[at] < kObject; at++) {
      if (steps_[at] == kSize) parts.sizes++;
      else parts.fixed_length += steps_[at] == kId ? 2 * id_length : 1;
    }
    if (steps_[parts.object = at++] != kObject) return;
    while (steps_[at] < kId) at++;
    if (steps_[parts.end = at++] != kEnd) return;
  }
  valid_ = true;
}

size_t Frame::before(size_t type, size_t size) const {
  const Parts& parts = parts_[type - 1];
  return parts.fixed_length + (parts.sizes ? parts.sizes * decimal_length(size) : 0);
}

Result Frame::write(const Items& items, Space block) const {
  size_t count;
  if (!to_size(items.count(), Items::kMost, count)) return kUnreadable;
  for (size_t item = 0; item < count; item++) {
    const size_t type = items.type(item);
    if (type == 0) continue;
    size_t offset, size;
    if (!knows(type) || !to_size(items.offset(item), block.size, offset) ||
        !to_size(items.size(item), block.size - offset, size)) {
      return kUnreadable;
    }
    const size_t length = before(type, size);
    if (length > offset || after(type) > block.size - offset - size) return kUnreadable;

    char* const object = reinterpret_cast<char*>(block.data + offset);
    char* out = object - length;
    const uint8_t* const id = items.id(item);
    const Parts& parts = parts_[type - 1];
    for (size_t at = parts.start; at < parts.object; at++) {
      const uint16_t step = steps_[at];
      if (step == kId) {
        out = write_hex(out, id, items.id_length());
      } else if (step == kSize) {
        out = std::to_chars(out, object, size).ptr;
      } else {
        *out++ = static_cast<char>(step);
      }
    }
    out = object + size;
    for (size_t at = parts.object + 1; at < parts.end; at++) *out++ = static_cast<char>(steps_[at]);
  }
  return 0;
}

}  // namespace packlens
