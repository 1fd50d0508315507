// Commits and trees by id, straight from mapped packs and their version 2 indexes. It reads only what is
// sound and ordinary. On anything else it gives up, and TypeScript's own readers find the object or the
// fault.
#pragma once

#include <vector>

#include "../kernels/perform.h"
#include "../mapped-pack.h"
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

  // A search misses the processor's cache twice or more. This starts on that, for the largest pack.
  void prefetch(const uint8_t* id) const {
    if (!packs_.empty()) packs_[0].prefetch_guess(id);
  }

  bool find(const uint8_t* id, IndexRow& row) const;
  bool holds(IndexRow row) const {
    return row.pack < packs_.size() && row.position < packs_[row.pack].count();
  }
  const uint8_t* id_at(IndexRow row) const { return packs_[row.pack].id_at(row.position); }
  // Numbers the rows of all the indexes from 0.
  uint64_t number_of(IndexRow row) const { return firsts_[row.pack] + row.position; }

  // Ends the life of all that `read` has given.
  void begin_round();
  bool read(IndexRow row, ObjectType type, Bytes& object);
  bool read(const uint8_t* id, ObjectType type, Bytes& object);

 private:
  const uint8_t* inflated(const MappedPack& pack, uint64_t key, const MappedPack::Entry& entry);

  Workspace& workspace_;
  size_t id_length_;
  std::vector<MappedPack> packs_;
  std::vector<uint64_t> firsts_;
  // Entries as they inflate, and what deltas came to. The second are far larger, and would flush the first.
  Ring entries_, results_;
  std::vector<Bytes> deltas_;
  ReadCounts counts_;
};

}  // namespace packlens
