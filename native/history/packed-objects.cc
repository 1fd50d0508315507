#include "packed-objects.h"

namespace packlens {
namespace {

// `MAX_PACKS`, `MAX_DEPTH` and `MAX_OBJECT_BYTES` in src/store/bulk/history/history-loop.ts.
constexpr size_t kMaxPacks = 64, kMaxDepth = 4095, kMaxObjectBytes = 4 << 20;

size_t results_bytes(Space memory) { return (memory.size / 3) & ~size_t{7}; }

}  // namespace

PackedObjects::PackedObjects(Workspace& workspace, size_t id_length, Space memory, bool is_fresh)
    : workspace_(workspace),
      id_length_(id_length),
      entries_({memory.data + results_bytes(memory), memory.size - results_bytes(memory)}, is_fresh),
      results_({memory.data, results_bytes(memory)}, is_fresh) {
  const std::vector<Bytes>& links = workspace.links;
  uint64_t first = 0;
  for (size_t i = 1; i + 1 < links.size() && packs_.size() < kMaxPacks; i += 2) {
    packs_.emplace_back(links[i], links[i + 1], id_length);
    firsts_.push_back(first);
    first += packs_.back().count();
  }
}

bool PackedObjects::find(const uint8_t* id, IndexRow& row) const {
  for (row.pack = 0; row.pack < packs_.size(); row.pack++) {
    if (packs_[row.pack].search(id, row.position)) return true;
  }
  return false;
}

const uint8_t* PackedObjects::inflated(const MappedPack& pack, uint64_t key, const MappedPack::Entry& entry) {
  Ring::Record record;
  const uint8_t* const known = entries_.find(key, record);
  if (known && record.size == entry.size) return known;
  record = {key, static_cast<uint32_t>(entry.size), 0, 0};
  uint8_t* const bytes = entries_.add(record);
  if (!bytes || workspace_.inflater.whole(pack.stream_of(entry), {bytes, record.size}) < 0) return nullptr;
  entries_.publish(key);
  counts_.entries_inflated++;
  counts_.bytes_inflated += record.size;
  return bytes;
}

void PackedObjects::begin_round() {
  entries_.begin_round();
  results_.begin_round();
}

bool PackedObjects::read(const uint8_t* id, ObjectType type, Bytes& object) {
  IndexRow row;
  return find(id, row) && read(row, type, object);
}

bool PackedObjects::read(IndexRow row, ObjectType type, Bytes& object) {
  const MappedPack& pack = packs_[row.pack];
  const uint64_t start = pack.offset_at(row.position);
  const auto key_of = [&](uint64_t offset) { return offset * kMaxPacks + row.pack; };
  if (start >= pack.entries().size) return false;
  deltas_.clear();
  Ring::Record base;
  const uint8_t* bytes;
  for (uint64_t offset = start; !(bytes = results_.find(key_of(offset), base));) {
    MappedPack::Entry entry;
    if (deltas_.size() > kMaxDepth || !pack.parse(offset, entry) || entry.size > kMaxObjectBytes)
      return false;
    if (!(bytes = inflated(pack, key_of(offset), entry))) return false;
    base = {0, static_cast<uint32_t>(entry.size), static_cast<uint16_t>(entry.type), 0};
    if (entry.type < MappedPack::kOffsetDelta) break;
    deltas_.push_back({bytes, base.size});
    offset = entry.base_at;
  }
  const size_t depth = base.depth + deltas_.size();
  if (base.type != static_cast<uint16_t>(type) || depth > kMaxDepth) return false;
  counts_.objects++;
  object = {bytes, base.size};
  if (deltas_.empty()) return true;

  for (const Bytes& delta : deltas_) {
    if (static_cast<uint64_t>(claimed_result_size(delta)) > kMaxObjectBytes) return false;
  }
  const auto size = static_cast<uint32_t>(claimed_result_size(deltas_[0]));
  uint8_t* const result = results_.add({key_of(start), size, base.type, static_cast<uint16_t>(depth)});
  if (!result || workspace_.patcher.apply(object, deltas_, {result, size}) < 0) return false;
  results_.publish(key_of(start));
  object = {result, size};
  return true;
}

}  // namespace packlens
