#include "../locate.h"
#include "batch.h"

namespace packlens {
namespace {

constexpr size_t kLookAhead = 8;

// The types of deltas, which otherwise take a walk down the whole chain. Threads share it without a lock:
// a slot is one word that names its entry, so whatever a thread finds there is true.
//
//   offset and pack: 45 bits | depth: 16 bits | type: 3 bits
class TypeCache {
 public:
  explicit TypeCache(Space memory)
      : slots_(reinterpret_cast<uint64_t*>(memory.data)), count_(memory.size / 8) {}

  bool valid() const {
    return count_ > 0 && count_ <= UINT32_MAX && reinterpret_cast<uintptr_t>(slots_) % 8 == 0;
  }

  bool find(uint64_t key, unsigned& type, size_t& depth) const {
    const uint64_t word = __atomic_load_n(slot_of(key), __ATOMIC_RELAXED);
    if (word == 0 || word >> 19 != key) return false;
    type = word & 7;
    depth = word >> 3 & 0xffff;
    return true;
  }

  void add(uint64_t key, unsigned type, size_t depth) {
    if (key >> 45 || depth >> 16) return;
    __atomic_store_n(slot_of(key), key << 19 | depth << 3 | type, __ATOMIC_RELAXED);
  }

 private:
  uint64_t* slot_of(uint64_t key) const { return slots_ + ((key * 0x9e3779b97f4a7c15 >> 32) * count_ >> 32); }

  uint64_t* slots_;
  uint64_t count_;
};

// 0 if the chain is broken or too long. `entry` is the delta's.
unsigned type_of_delta(const MappedPack& pack, Location place, MappedPack::Entry entry, size_t max_depth,
                       TypeCache& cache, std::vector<uint64_t>& path) {
  const auto key_of = [&](uint64_t offset) { return offset * MappedPack::kMostSearched + place.pack; };
  max_depth = std::min<size_t>(max_depth, pack.count());
  unsigned type = 0;
  size_t depth = 0;
  path.clear();
  for (uint64_t offset = place.offset; type == 0;) {
    if (path.size() >= max_depth) return 0;
    path.push_back(offset);
    offset = entry.base_at;
    if (offset >= pack.entries().size) return 0;
    if (cache.find(key_of(offset), type, depth)) break;
    if (!pack.parse_sound(offset, entry)) return 0;
    if (entry.type < MappedPack::kOffsetDelta) type = entry.type;
  }
  for (size_t i = path.size(); i-- > 0;) cache.add(key_of(path[i]), type, ++depth);
  return depth <= max_depth ? type : 0;
}

}  // namespace

Result find_info(Bytes ids, Space target, Workspace& workspace) {
  const std::vector<Bytes>& links = workspace.links;
  uint32_t settings[2];
  TypeCache cache(workspace.first_target);
  if (!read_settings(workspace, settings) || !cache.valid()) return kUnreadable;
  if (!MappedPack::are_pairs(links.size())) return kUnreadable;
  const auto [id_length, max_depth] = settings;
  const size_t count = ids.size / id_length;
  if (target.size != count * (sizeof(double) + 1)) return kWrongSize;

  std::vector<MappedPack> packs;
  for (size_t i = 1; i < links.size(); i += 2) packs.emplace_back(links[i], links[i + 1], id_length);
  std::vector<Location> places(count);
  locate(packs, ids.data, id_length, count, places.data());
  std::vector<uint64_t> path;
  for (size_t i = 0; i < count; i++) {
    if (i + kLookAhead < count) {
      const Location later = places[i + kLookAhead];
      prefetch_line(packs[later.pack].entries().data + later.offset);
    }
    const MappedPack& pack = packs[places[i].pack];
    MappedPack::Entry entry{};
    unsigned type = pack.parse_sound(places[i].offset, entry) ? entry.type : 0;
    auto size = static_cast<Result>(entry.size);
    if (type >= MappedPack::kOffsetDelta) {
      size = perform(Op::kPeekDelta, pack.stream_of(entry), {}, workspace);
      type = size < 0 ? 0 : type_of_delta(pack, places[i], entry, max_depth, cache, path);
    }
    const double stated = type == 0 ? 0 : static_cast<double>(size);
    std::memcpy(target.data + i * sizeof stated, &stated, sizeof stated);
    target.data[count * sizeof stated + i] = static_cast<uint8_t>(type);
  }
  return 0;
}

}  // namespace packlens
