// The files at which two packed trees differ: the twin of `diffTrees` in src/trees/diff-trees.ts.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "packed-objects.h"

namespace packlens {

using RawId = std::array<uint8_t, 32>;

// A folder or file on the way to the paths that limit a comparison. The first is the root.
struct LimitNode {
  enum Ending : uint32_t { kNone, kFolder, kAny };
  uint32_t ending;
  // Its children lie together, sorted by name.
  uint32_t first_child, children;
  Bytes name;
};

// Appends two hex digits for each byte.
void append_hex(std::string& text, const uint8_t* bytes, size_t size);

class TreeDiff {
 public:
  enum class Wanted { kAll, kAdditions, kFirst, kNames };
  // `kNames` stops once its text is longer.
  static constexpr size_t kMostNameBytes = 2048;

  // An empty `limit` is none.
  TreeDiff(PackedObjects& objects, const std::vector<LimitNode>& limit, size_t max_depth)
      : objects_(objects), limit_(limit), max_depth_(max_depth) {}

  // A null id is an empty tree. False if it gives up.
  bool compare(const uint8_t* before, const uint8_t* after, Wanted wanted, bool is_limited = true);

  // For each change that `compare` found: both modes, with 0 for a side that lacks it, and the path's length.
  const std::vector<uint32_t>& numbers() const { return numbers_; }
  // For each: the ids that it has, in hex, and the path. With `kNames`: `g` if a side is a gitlink and
  // else `f`, then each name of the path and a NUL, then one more NUL.
  const std::string& text() const { return text_; }

 private:
  // An entry that differs. It is a copy, since the trees are gone once another is read.
  struct Difference {
    uint32_t modes[2];
    RawId ids[2];
    size_t name_at, name_size;
    const LimitNode* limit;
  };

  bool compare_folders(const uint8_t* before, const uint8_t* after, const LimitNode* limit, size_t depth);
  bool list_differences(Bytes before, Bytes after, const LimitNode* limit);
  const LimitNode* child_of(const LimitNode& limit, Bytes name) const;
  void add_file(Difference file);
  bool has_enough() const {
    return wanted_ == Wanted::kFirst ? !numbers_.empty()
                                     : wanted_ == Wanted::kNames && text_.size() > kMostNameBytes;
  }

  PackedObjects& objects_;
  const std::vector<LimitNode>& limit_;
  const size_t max_depth_;
  Wanted wanted_ = Wanted::kAll;
  size_t folders_left_ = 0;
  // Stacks, with a part for each open folder.
  std::vector<Difference> differences_;
  std::string names_, folder_;
  std::vector<uint32_t> numbers_;
  std::string text_;
};

}  // namespace packlens
