// What history's operations share. src/store/bulk/history/history-loop.ts gives the layout of requests and
// answers.
#pragma once

#include "tree-diff.h"

namespace packlens {

struct Request {
  enum Word { kIdLength, kIsFresh, kFlags, kCount, kMaxDepth, kItemWords, kLimitNodes, kHeaderWords };

  size_t id_length, count, max_depth;
  bool is_fresh;
  uint32_t flags;
  Bytes items;
  std::vector<LimitNode> limit;

  // False unless `bytes` are a request, and the workspace has memory for the caches.
  bool parse(Bytes bytes, const Workspace& workspace);
};

// Fills an operation's target with 32-bit words, after three that tell what was read.
class Answer {
 public:
  explicit Answer(Space target) : target_(target) {}

  size_t word_count() const { return used_ / 4; }
  bool has_room(size_t bytes) const { return used_ + bytes + 3 <= target_.size; }

  // The caller has asked for the room. Both keep the next word aligned.
  void add(uint32_t word) { add(&word, sizeof word); }
  void add(const void* bytes, size_t size) {
    if (size) std::memcpy(target_.data + used_, bytes, size);
    used_ += (size + 3) & ~size_t{3};
  }

  void set(size_t index, uint32_t word) { std::memcpy(target_.data + index * 4, &word, sizeof word); }
  void finish(const ReadCounts& counts) { std::memcpy(target_.data, &counts, sizeof counts); }

 private:
  Space target_;
  size_t used_ = sizeof(ReadCounts);
};

Result read_commits(Bytes request, Space target, Workspace& workspace);
Result diff_trees(Bytes request, Space target, Workspace& workspace);

}  // namespace packlens
