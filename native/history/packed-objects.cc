// src/pack-index/pack-index.ts and src/pack/entry.ts give the byte layouts.
#include "packed-objects.h"

namespace packlens {
namespace {

constexpr size_t kFanoutAt = 8, kIdsAt = kFanoutAt + 256 * 4, kPackHeaderBytes = 12;
constexpr unsigned kOffsetDelta = 6, kRefDelta = 7;
// `MAX_PACKS`, `MAX_DEPTH` and `MAX_OBJECT_BYTES` in src/store/bulk/history/lanes.ts.
constexpr size_t kMaxPacks = 64, kMaxDepth = 4095, kMaxObjectBytes = 4 << 20;

uint32_t big_endian_at(const uint8_t* bytes) {
  return uint32_t{bytes[0]} << 24 | uint32_t{bytes[1]} << 16 | uint32_t{bytes[2]} << 8 | bytes[3];
}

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
    const Bytes index = links[i];
    Pack pack = {nullptr, nullptr, nullptr, {}, links[i + 1], 0, first};
    const uint64_t count = index.size < kIdsAt ? 0 : big_endian_at(index.data + kIdsAt - 4);
    const uint64_t tables_end = kIdsAt + count * (id_length + 8);
    if (tables_end + 2 * id_length <= index.size) {
      pack.count = static_cast<uint32_t>(count);
      pack.fanout = index.data + kFanoutAt;
      pack.ids = index.data + kIdsAt;
      pack.offsets = pack.ids + count * (id_length + 4);
      pack.large_offsets = {index.data + tables_end,
                            static_cast<size_t>(index.size - 2 * id_length - tables_end)};
    }
    packs_.push_back(pack);
    first += pack.count;
  }
}

bool PackedObjects::find(const uint8_t* id, IndexRow& row) const {
  for (row.pack = 0; row.pack < packs_.size(); row.pack++) {
    if (search(packs_[row.pack], id, row.position)) return true;
  }
  return false;
}

// Ids are uniform, so it guesses by proportion, and halves only if that is slow to succeed.
bool PackedObjects::search(const Pack& pack, const uint8_t* id, uint32_t& position) const {
  if (pack.count == 0) return false;
  uint64_t low = id[0] == 0 ? 0 : big_endian_at(pack.fanout + (id[0] - 1) * 4);
  uint64_t high = std::min(big_endian_at(pack.fanout + id[0] * 4), pack.count);
  const uint64_t key = big_endian_at(id + 1);
  uint64_t low_key = 0, high_key = uint64_t{1} << 32;
  for (int guesses = 10; low < high; guesses--) {
    const bool may_guess = guesses > 0 && low_key <= key && key < high_key;
    const uint64_t middle =
        low + (may_guess ? (high - low) * (key - low_key) / (high_key - low_key) : (high - low) / 2);
    const uint8_t* const other = pack.ids + middle * id_length_;
    const uint64_t other_key = big_endian_at(other + 1);
    const int order = other_key == key ? std::memcmp(other, id, id_length_) : other_key < key ? -1 : 1;
    position = static_cast<uint32_t>(middle);
    if (order == 0) return true;
    if (order < 0) {
      low = middle + 1;
      low_key = other_key;
    } else {
      high = middle;
      high_key = other_key + 1;
    }
  }
  return false;
}

// 0 if the index is at fault.
uint64_t PackedObjects::offset_at(const Pack& pack, uint32_t position) const {
  const uint32_t offset = big_endian_at(pack.offsets + size_t{position} * 4);
  if (offset < 0x80000000) return offset;
  const uint64_t at = uint64_t{offset & 0x7fffffff} * 8;
  if (at + 8 > pack.large_offsets.size) return 0;
  return uint64_t{big_endian_at(pack.large_offsets.data + at)} << 32 |
         big_endian_at(pack.large_offsets.data + at + 4);
}

bool PackedObjects::parse(const Pack& pack, uint64_t offset, Entry& entry) const {
  const Bytes bytes = pack.entries;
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
    if (bytes.size - at < id_length_ || !search(pack, bytes.data + at, position)) return false;
    entry.base_at = offset_at(pack, position);
    at += id_length_;
  }
  entry.data_at = at;
  return entry.size <= kMaxObjectBytes;
}

const uint8_t* PackedObjects::inflated(const Pack& pack, uint64_t key, const Entry& entry) {
  Ring::Record record;
  const uint8_t* const known = entries_.find(key, record);
  if (known && record.size == entry.size) return known;
  record = {key, static_cast<uint32_t>(entry.size), 0, 0};
  uint8_t* const bytes = entries_.add(record);
  const Bytes stream = {pack.entries.data + entry.data_at,
                        static_cast<size_t>(pack.entries.size - entry.data_at)};
  if (!bytes || workspace_.inflater.whole(stream, {bytes, record.size}) < 0) return nullptr;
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
  const Pack& pack = packs_[row.pack];
  const uint64_t start = offset_at(pack, row.position);
  const auto key_of = [&](uint64_t offset) { return offset * kMaxPacks + row.pack; };
  if (start >= pack.entries.size) return false;
  deltas_.clear();
  Ring::Record base;
  const uint8_t* bytes;
  for (uint64_t offset = start; !(bytes = results_.find(key_of(offset), base));) {
    Entry entry;
    if (deltas_.size() > kMaxDepth || !parse(pack, offset, entry)) return false;
    if (!(bytes = inflated(pack, key_of(offset), entry))) return false;
    base = {0, static_cast<uint32_t>(entry.size), static_cast<uint16_t>(entry.type), 0};
    if (entry.type < kOffsetDelta) break;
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
