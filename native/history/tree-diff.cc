// src/objects/tree.ts gives the byte layout.
#include "tree-diff.h"

#include "../kernels/hex.h"

namespace packlens {
namespace {

constexpr uint32_t kKindBits = 0170000, kFolder = 0040000, kFile = 0100000, kSymlink = 0120000,
                   kGitlink = 0160000;
// Beyond these a comparison is left to TypeScript, which streams its results and knows repeated folders.
constexpr size_t kMaxFolders = 1 << 14, kMaxDifferences = 1 << 16, kMaxTextBytes = 2 << 20, kMaxDepth = 100;

// Steps through a tree that ends with a NUL and an id. That NUL ends every search, with 20 bytes to spare.
struct Cursor {
  const uint8_t *at, *end;
  size_t id_length;
  uint32_t mode = 0;
  Bytes name = {};

  bool is_done() const { return at == end; }
  bool has_room() const { return static_cast<size_t>(end - at) >= id_length + 3; }
  const uint8_t* id() const { return name.data + name.size + 1; }
  void advance() { at = id() + id_length; }
  int sort_byte(size_t i) const { return i < name.size ? name.data[i] : mode == kFolder ? '/' : 0; }

  static const uint8_t* nul_from(const uint8_t* from) {
    for (;; from += 8) {
      const uint64_t word = little_endian_at(from);
      const uint64_t zeros = (word - 0x0101010101010101) & ~word & 0x8080808080808080;
      if (zeros) return from + __builtin_ctzll(zeros) / 8;
    }
  }

  // Reads the entry at `at`. False if it is malformed.
  bool parse() {
    if (!has_room()) return false;
    const uint8_t* digit = at;
    uint32_t stored = 0;
    for (; *digit >= '0' && *digit <= '7'; digit++) stored = stored << 3 | (*digit - '0');
    if (digit == at || *digit != ' ' || digit[1] == 0) return false;
    name = {digit + 1, static_cast<size_t>(nul_from(digit + 1) - digit - 1)};
    const uint32_t kind = stored & kKindBits;
    mode = kind == kFile                         ? (stored & 0100 ? 0100755 : 0100644)
           : kind == kFolder || kind == kSymlink ? kind
                                                 : kGitlink;
    return true;
  }
};

int order_of(const Cursor& left, const Cursor& right) {
  const size_t common = std::min(left.name.size, right.name.size);
  const int order = std::memcmp(left.name.data, right.name.data, common);
  return order != 0 ? order : left.sort_byte(common) - right.sort_byte(common);
}

size_t equal_bytes(const uint8_t* a, const uint8_t* b, size_t size) {
  constexpr size_t kStride = 256;
  size_t at = 0;
  while (at + kStride <= size && std::memcmp(a + at, b + at, kStride) == 0) at += kStride;
  while (at + 8 <= size && value_at<uint64_t>(a + at) == value_at<uint64_t>(b + at)) at += 8;
  while (at < size && a[at] == b[at]) at++;
  return at;
}

// Passes the entries that are the same bytes. False if no more differ whose name starts with `last` or less.
bool skip_equal(Cursor& left, Cursor& right, uint8_t last) {
  const size_t sizes[] = {static_cast<size_t>(left.end - left.at), static_cast<size_t>(right.end - right.at)};
  const size_t equal = equal_bytes(left.at, right.at, std::min(sizes[0], sizes[1]));
  if (equal == sizes[0] && equal == sizes[1]) return false;
  const uint8_t* const limit = right.at + equal;
  const uint8_t* at = right.at;
  while (static_cast<size_t>(limit - at) > right.id_length) {
    if (at[6] == ' ' && at[5] != ' ' && at[7] > last) return false;
    const uint8_t* const next = Cursor::nul_from(at) + 1 + right.id_length;
    if (next > limit) break;
    at = next;
  }
  left.at += at - right.at;
  right.at = at;
  return true;
}

}  // namespace

void append_hex(std::string& text, const uint8_t* bytes, size_t size) {
  text.resize(text.size() + 2 * size);
  write_hex(text.data() + text.size() - 2 * size, bytes, size);
}

bool TreeDiff::compare(const uint8_t* before, const uint8_t* after, Wanted wanted, bool is_limited) {
  wanted_ = wanted;
  folders_left_ = kMaxFolders;
  differences_.clear();
  numbers_.clear();
  for (std::string* text : {&names_, &folder_, &text_}) text->clear();
  if (before && after && std::memcmp(before, after, objects_.id_length()) == 0) return true;
  return compare_folders(before, after, is_limited && !limit_.empty() ? &limit_[0] : nullptr, 0);
}

bool TreeDiff::compare_folders(const uint8_t* before, const uint8_t* after, const LimitNode* limit,
                               size_t depth) {
  if (depth > std::min(max_depth_, kMaxDepth) || folders_left_-- == 0) return false;
  if (limit && limit->ending != LimitNode::kNone) limit = nullptr;
  Bytes trees[2];
  objects_.begin_round();
  // The later tree first: it is the likelier to be the other's base.
  if (after && !objects_.read(after, ObjectType::kTree, trees[1])) return false;
  if (before && !objects_.read(before, ObjectType::kTree, trees[0])) return false;
  const size_t first = differences_.size(), names_size = names_.size(), folder_size = folder_.size();
  if (!list_differences(trees[0], trees[1], limit)) return false;

  for (size_t i = first; i < differences_.size() && !has_enough(); i++) {
    const Difference entry = differences_[i];
    if (entry.modes[0] != kFolder && entry.modes[1] != kFolder) {
      add_file(entry);
    } else if (entry.modes[1] || wanted_ != Wanted::kAdditions) {
      folder_.append(names_, entry.name_at, entry.name_size)
          .push_back(wanted_ == Wanted::kNames ? '\0' : '/');
      const auto id = [&](int side) { return entry.modes[side] ? entry.ids[side].data() : nullptr; };
      if (!compare_folders(id(0), id(1), entry.limit, depth + 1)) return false;
      folder_.resize(folder_size);
    }
    if (text_.size() > kMaxTextBytes) return false;
  }
  differences_.resize(first);
  names_.resize(names_size);
  return true;
}

bool TreeDiff::list_differences(Bytes before, Bytes after, const LimitNode* limit) {
  const size_t id_length = objects_.id_length();
  for (const Bytes& tree : {before, after}) {
    if (tree.size > 0 && (tree.size < id_length + 3 || tree.data[tree.size - id_length - 1] != 0))
      return false;
  }
  if (limit && limit->children == 0) return true;
  const uint8_t last = limit ? limit_[limit->first_child + limit->children - 1].name.data[0] : 0xff;
  Cursor left = {before.data, before.data + before.size, id_length};
  Cursor right = {after.data, after.data + after.size, id_length};
  for (int order = 0; order != 0 || skip_equal(left, right, last);) {
    if (left.is_done() && right.is_done()) break;
    if ((!left.is_done() && !left.parse()) || (!right.is_done() && !right.parse())) return false;
    order = left.is_done() ? 1 : right.is_done() ? -1 : order_of(left, right);
    const Bytes name = order < 0 ? left.name : right.name;
    if (name.data[0] > last) break;
    if (order <= 0) left.advance();
    if (order >= 0) right.advance();
    if (order == 0 && left.mode == right.mode && std::memcmp(left.id(), right.id(), id_length) == 0) continue;

    const LimitNode* const child = limit ? child_of(*limit, name) : nullptr;
    if (limit && !child) continue;
    if (differences_.size() == kMaxDifferences) return false;
    Difference entry = {
        {order <= 0 ? left.mode : 0, order >= 0 ? right.mode : 0}, {}, names_.size(), name.size, child};
    if (order <= 0) std::memcpy(entry.ids[0].data(), left.id(), id_length);
    if (order >= 0) std::memcpy(entry.ids[1].data(), right.id(), id_length);
    for (int side : {0, 1}) {
      if (entry.modes[side] == kFolder) objects_.prefetch(entry.ids[side].data());
    }
    differences_.push_back(entry);
    names_.append(reinterpret_cast<const char*>(name.data), name.size);
  }
  return true;
}

const LimitNode* TreeDiff::child_of(const LimitNode& limit, Bytes name) const {
  for (size_t low = limit.first_child, high = low + limit.children; low < high;) {
    const size_t middle = (low + high) / 2;
    const Bytes other = limit_[middle].name;
    const int order = std::memcmp(other.data, name.data, std::min(other.size, name.size));
    if (order == 0 && other.size == name.size) return &limit_[middle];
    if (order < 0 || (order == 0 && other.size < name.size)) low = middle + 1;
    else high = middle;
  }
  return nullptr;
}

void TreeDiff::add_file(Difference file) {
  const uint32_t ending = file.limit ? file.limit->ending : LimitNode::kAny;
  for (uint32_t& mode : file.modes) {
    if (ending != LimitNode::kAny && (ending != LimitNode::kFolder || mode != kGitlink)) mode = 0;
  }
  if ((!file.modes[0] && !file.modes[1]) || (file.modes[0] && wanted_ == Wanted::kAdditions)) return;
  numbers_.insert(numbers_.end(),
                  {file.modes[0], file.modes[1], static_cast<uint32_t>(folder_.size() + file.name_size)});
  if (wanted_ == Wanted::kNames) {
    text_.push_back(file.modes[0] == kGitlink || file.modes[1] == kGitlink ? 'g' : 'f');
    text_.append(folder_).append(names_, file.name_at, file.name_size).append(2, '\0');
    return;
  }
  for (int side : {0, 1}) {
    if (file.modes[side]) append_hex(text_, file.ids[side].data(), objects_.id_length());
  }
  text_.append(folder_).append(names_, file.name_at, file.name_size);
}

}  // namespace packlens
