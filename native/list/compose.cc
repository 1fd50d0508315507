#include <algorithm>

#include "list.h"
#include "window.h"

namespace packlens {
namespace {

class Composer {
 public:
  Composer(Bytes ring, const Records& records, Bytes chains, Patcher& patcher)
      : ring_(ring), records_(records), chains_(chains), patcher_(patcher), placed_(kSlots) {}

  // Makes the object whose chain lies from `start` to `end`, from its nearest ancestor that is made already.
  bool make(size_t start, size_t end, Space out) {
    if (start >= end || end > chains_.size / 4) return false;
    deltas_.clear();
    Bytes base;
    for (size_t at = start;; at++) {
      const int32_t number = number_at(at);
      const Placed& placed = slot_of(number);
      if (placed.number == number && placed.is_made) {
        base = placed.bytes;
        break;
      }
      if (!bytes_of(records_[number], base)) return false;
      if (at + 1 == end) break;
      deltas_.push_back(base);
    }
    if (deltas_.empty() ? base.size != out.size : patcher_.apply(base, deltas_, out) < 0) return false;
    if (deltas_.empty() && out.size > 0) std::memmove(out.data, base.data, out.size);
    if (end - start > 1) slot_of(number_at(start)) = {{out.data, out.size}, number_at(start), true};
    return true;
  }

  // Records lie all over a large table.
  void prefetch(size_t start, size_t end) const {
    for (size_t at = start; at < std::min({end, start + 16, chains_.size / 4}); at++)
      prefetch_line(&records_[number_at(at)].size);
  }

 private:
  static constexpr size_t kSlots = 1024;

  struct Placed {
    Bytes bytes;
    int32_t number = 0;
    bool is_made = false;
  };

  int32_t number_at(size_t at) const { return value_at<int32_t>(chains_.data + at * 4); }
  Placed& slot_of(int32_t number) { return placed_[static_cast<uint32_t>(number) % kSlots]; }

  // False if they never came.
  bool bytes_of(const Record& record, Bytes& bytes) const {
    const size_t offset = static_cast<uint32_t>(record.offset), length = static_cast<uint32_t>(record.length);
    if (!(record.size >= 0) || offset > ring_.size || length > ring_.size - offset) return false;
    bytes = {ring_.data + offset, length};
    return true;
  }

  const Bytes ring_;
  const Records& records_;
  const Bytes chains_;
  Patcher& patcher_;
  std::vector<Placed> placed_;
  std::vector<Bytes> deltas_;
};

}  // namespace

Result compose(Bytes ring, Space block, Workspace& workspace) {
  const std::vector<Bytes>& links = workspace.links;
  if (links.size() != 3) return kUnreadable;
  const Bytes bounds = links[0];
  const Items items(workspace.first_target);
  const Records records(links[2]);
  if (!items.valid() || !records.valid() || bounds.size < 4 || bounds.size / 4 > Items::kMost + 1)
    return kUnreadable;

  const size_t count = bounds.size / 4 - 1;
  const auto bound = [&](size_t item) { return value_at<uint32_t>(bounds.data + std::min(item, count) * 4); };
  Composer composer(ring, records, links[1], workspace.patcher);
  for (size_t item = 0; item < count; item++) {
    composer.prefetch(bound(item + 1), bound(item + 2));
    size_t offset, size;
    const bool is_made = items.type(item) != 0 && to_size(items.offset(item), block.size, offset) &&
                         to_size(items.size(item), block.size - offset, size) &&
                         composer.make(bound(item), bound(item + 1), {block.data + offset, size});
    if (!is_made) items.type(item) = 0;
  }
  return 0;
}

}  // namespace packlens
