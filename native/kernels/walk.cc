#include "walk.h"

#include <algorithm>

namespace packlens {
namespace {

// These mirror src/backend/rows.ts.
struct Row {
  double data_at, length, id_at;
  int16_t from, to, type, is_item;
};
constexpr size_t kLevels = 32, kInflatedPerWalk = 128 << 10;

// Entries and ids are scattered, so nearly each one would be a cache miss.
constexpr size_t kLookAhead = 4;

void prefetch(Bytes bytes, double at) {
  if (at >= 0 && at < static_cast<double>(bytes.size)) prefetch_line(bytes.data + static_cast<int64_t>(at));
}

}  // namespace

Result Walker::walk(const WalkPlan& plan, const Bytes* first, const Bytes* last, Inflater& inflater) {
  const auto& [pack, rows, ids, frame, items, block] = plan;
  slots_.assign(first, last);
  slots_.resize(slots_.size() + kLevels);
  const auto is_slot = [&](int slot) { return slot >= 0 && static_cast<size_t>(slot) < slots_.size(); };
  const size_t count = std::min(rows.size / sizeof(Row), Items::kMost);
  size_t item = 0, used = 0, inflated = 0;
  for (; item < count; item++) {
    if (item + kLookAhead < count) {
      const auto later = value_at<Row>(rows.data + (item + kLookAhead) * sizeof(Row));
      prefetch(pack.memory, later.data_at);
      prefetch(pack.memory, later.data_at + 64);
      prefetch(ids, later.id_at);
    }
    const auto row = value_at<Row>(rows.data + item * sizeof(Row));
    const bool is_delta = row.from >= 0;
    if (!is_slot(row.to) || (is_delta && !is_slot(row.from))) return kUnreadable;
    const Bytes base = is_delta ? slots_[row.from] : Bytes{};

    uint64_t data_at = 0, length = 0;
    const bool is_tried = Frame::knows(row.type) && to_size(row.data_at, pack.size, data_at) &&
                          to_size(row.length, kMaxSafeInteger, length);
    Result size = is_tried ? static_cast<Result>(length) : kUnreadable;
    if (is_tried && item > 0 && (inflated >= kInflatedPerWalk || base.size + length > block.size - used)) {
      items.set_size(item, 0);
      break;
    }
    Space delta;
    if (is_tried && is_delta) {
      size = unless_out_of_memory([&] {
        delta = {delta_.reserve(length), static_cast<size_t>(length)};
        return plan.pack.stream(data_at, delta.size,
                                [&](Bytes stream) { return inflate_delta(inflater, stream, delta); });
      });
    }

    Space object;
    if (size >= 0) {
      const size_t before = row.is_item ? frame.before(row.type, static_cast<size_t>(size)) : 0;
      const uint64_t needed =
          before + static_cast<uint64_t>(size) + (row.is_item ? frame.after(row.type) : 0);
      if (needed > block.size - used) {
        items.set_size(item, size);
        break;
      }
      items.set_offset(item, used + before);
      object = {block.data + used + before, static_cast<size_t>(size)};
      used += needed;
      inflated += length;
      const Result outcome = is_delta ? apply_delta(base, {delta.data, delta.size}, object)
                                      : pack.stream(data_at, object.size, [&](Bytes stream) {
                                          return inflater.whole(stream, object);
                                        });
      if (outcome < 0) size = outcome;
    }
    slots_[row.to] = size < 0 ? Bytes{} : Bytes{object.data, object.size};
    items.set_size(item, size);
    items.type(item) = static_cast<uint8_t>(size >= 0 && row.is_item ? row.type : 0);
    if (size_t id_at; to_size(row.id_at, ids.size, id_at) && ids.size - id_at >= items.id_length())
      std::memmove(items.id(item), ids.data + id_at, items.id_length());
  }
  delta_.trim();
  items.set_count(item);
  return static_cast<Result>(item);
}

}  // namespace packlens
