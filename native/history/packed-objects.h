// Commits and trees by id, straight from mapped packs and their version 2 indexes. It reads only what is
// sound and ordinary. On anything else it gives up, and TypeScript's own readers find the object or the
// fault.
#pragma once

#include <vector>

#include "../kernels/perform.h"
#include "ring.h"

namespace packlens {

enum class ObjectType : uint16_t { kCommit = 1, kTree = 2 };

// An object's row in the index of one of the packs.
struct IndexRow {
  uint32_t pack, position;
};

// For the store's `stats`.
struct ReadCounts {
  uint32_t objects = 0, entries_inflated = 0, bytes_inflated = 0;
};

class PackedObjects {
 public:
  static constexpr size_t kLeastMemory = 4 * Ring::kLeastBytes;

  // The workspace's links, after the first, are an index and its pack in turn. `memory` keeps the caches from
  // one operation to the next. It is aligned to 8 bytes, and has at least `kLeastMemory`.
  PackedObjects(Workspace& workspace, size_t id_length, Space memory, bool is_fresh);

  size_t id_length() const { return id_length_; }
  const ReadCounts& counts() const { return counts_; }

  bool find(const uint8_t* id, IndexRow& row) const;
  bool holds(IndexRow row) const { return row.pack < packs_.size() && row.position < packs_[row.pack].count; }
  const uint8_t* id_at(IndexRow row) const { return packs_[row.pack].ids + row.position * id_length_; }
  // Numbers the rows of all the indexes from 0.
  uint64_t number_of(IndexRow row) const { return packs_[row.pack].first + row.position; }

  // Ends the life of all that `read` has given.
  void begin_round();
  bool read(IndexRow row, ObjectType type, Bytes& object);
  bool read(const uint8_t* id, ObjectType type, Bytes& object);

 private:
  struct Pack {
    const uint8_t *fanout, *ids, *offsets;
    Bytes large_offsets, entries;
    uint32_t count;
    uint64_t first;
  };
  struct Entry {
    unsigned type;
    uint64_t size, data_at, base_at;
  };

  bool search(const Pack& pack, const uint8_t* id, uint32_t& position) const;
  uint64_t offset_at(const Pack& pack, uint32_t position) const;
  bool parse(const Pack& pack, uint64_t offset, Entry& entry) const;
  const uint8_t* inflated(const Pack& pack, uint64_t key, const Entry& entry);

  Workspace& workspace_;
  size_t id_length_;
  std::vector<Pack> packs_;
  // Entries as they inflate, and what deltas came to. The second are far larger, and would flush the first.
  Ring entries_, results_;
  std::vector<Bytes> deltas_;
  ReadCounts counts_;
};

}  // namespace packlens
