// Reads commits in the order in which a walk by date will ask for them. It only guesses: TypeScript does the
// walk, and reads for itself whatever is left out here. src/store/bulk/history/commit-reader.ts gives the
// layouts.
#include <string_view>

#include "request.h"

namespace packlens {
namespace {

enum Flag : uint32_t { kFirstParent = 1, kText = 2, kEarlierParents = 4 };
constexpr uint32_t kUndecided = UINT32_MAX;

// The twin of `parseCommitLinks` in src/objects/commit.ts, for commits as git writes them.
struct Links {
  RawId tree;
  std::vector<RawId> parents;
  uint32_t time;

  bool parse(Bytes commit, size_t id_length) {
    std::string_view text(reinterpret_cast<const char*>(commit.data), commit.size);
    const auto take = [&](std::string_view word) {
      const bool is_there = text.substr(0, word.size()) == word;
      if (is_there) text.remove_prefix(word.size());
      return is_there;
    };
    const auto take_id = [&](RawId& id) {
      if (text.size() < 2 * id_length) return false;
      bool is_hex = true;
      const auto digit = [&](unsigned char c) {
        is_hex &= static_cast<unsigned>(c - '0') < 10 || static_cast<unsigned>(c - 'a') < 6;
        return (c & 15) + 9 * (c >> 6);
      };
      for (size_t i = 0; i < id_length; i++) {
        const int high = digit(text[2 * i]);
        id[i] = static_cast<uint8_t>(high << 4 | digit(text[2 * i + 1]));
      }
      text.remove_prefix(2 * id_length);
      return is_hex && take("\n");
    };

    parents.clear();
    if (!take("tree ") || !take_id(tree)) return false;
    while (take("parent ")) {
      if (!take_id(parents.emplace_back())) return false;
    }
    if (!take("author ") || text.find('\n') == text.npos) return false;
    text.remove_prefix(text.find('\n') + 1);
    if (!take("committer ") || text.find('\n') == text.npos) return false;
    text = text.substr(0, text.find('\n'));
    if (text.rfind('>') == text.npos) return false;
    text.remove_prefix(text.rfind('>') + 1);
    if (!take(" ")) return false;
    uint64_t seconds = 0;
    size_t digits = 0;
    for (; digits < text.size() && digits < 11 && text[digits] >= '0' && text[digits] <= '9'; digits++) {
      seconds = seconds * 10 + (text[digits] - '0');
    }
    time = static_cast<uint32_t>(seconds);
    return digits > 0 && digits < 11 && seconds == time;
  }
};

// The commits that are yet to be read, by the time of their child, and a bit for each object that has had its
// turn. Like the caches, it lies in memory that lasts from one operation to the next, and is not trusted.
class Frontier {
 public:
  static constexpr size_t kCapacity = 16 << 10;
  static constexpr size_t kQueueBytes = 16 + kCapacity * 16;

  Frontier(Space memory, bool is_fresh)
      : counts_(reinterpret_cast<uint64_t*>(memory.data)),
        heap_(reinterpret_cast<Waiting*>(counts_ + 2)),
        bits_{memory.data + kQueueBytes, memory.size - kQueueBytes} {
    if (is_fresh) std::memset(bits_.data, 0, bits_.size);
    if (is_fresh || size() > kCapacity) size() = counts_[1] = 0;
  }

  bool is_done(uint64_t number) const {
    return number / 8 >= bits_.size || bits_.data[number / 8] >> number % 8 & 1;
  }
  void set_done(uint64_t number) { bits_.data[number / 8] |= 1 << number % 8; }

  // Of equal times the first to come is the first to go. If there is no room, the last in the heap gives way.
  void push(IndexRow row, uint32_t time) {
    if (size() == kCapacity) size()--;
    heap_[size()++] = {uint64_t{time} << 32 | static_cast<uint32_t>(~counts_[1]++), row};
    std::push_heap(heap_, heap_ + size());
  }

  bool pop(IndexRow& row) {
    if (size() == 0) return false;
    std::pop_heap(heap_, heap_ + size());
    row = heap_[--size()].row;
    return true;
  }

 private:
  struct Waiting {
    uint64_t key;
    IndexRow row;
    bool operator<(const Waiting& other) const { return key < other.key; }
  };

  uint64_t& size() { return counts_[0]; }

  uint64_t* counts_;
  Waiting* heap_;
  Space bits_;
};

// The first of a commit's parents that has the limit's paths as it has them, or `count` if none of so many
// does.
uint32_t first_same_parent(const Links& links, size_t count, PackedObjects& objects, TreeDiff& diff,
                           Links& parent) {
  for (uint32_t nth = 0; nth < count; nth++) {
    Bytes commit;
    objects.begin_round();
    if (!objects.read(links.parents[nth].data(), ObjectType::kCommit, commit)) return kUndecided;
    if (!parent.parse(commit, objects.id_length())) return kUndecided;
    objects.prefetch(parent.tree.data());
    if (!parent.parents.empty()) objects.prefetch(parent.parents[0].data());
    if (!diff.compare(parent.tree.data(), links.tree.data(), TreeDiff::Wanted::kFirst)) return kUndecided;
    if (diff.numbers().empty()) return nth;
  }
  return static_cast<uint32_t>(count);
}

}  // namespace

Result read_commits(Bytes bytes, Space target, Workspace& workspace) {
  Request request;
  Answer answer(target);
  if (!request.parse(bytes, workspace) || request.items.size < 4 || !answer.has_room(0)) return kUnreadable;
  const Space memory = workspace.first_target;
  const uint64_t frontier_bytes =
      Frontier::kQueueBytes + uint64_t{value_at<uint32_t>(request.items.data)} * 8;
  if (frontier_bytes > memory.size - PackedObjects::kLeastMemory) return kUnreadable;
  const size_t id_length = request.id_length, caches_at = static_cast<size_t>(frontier_bytes);
  Frontier frontier({memory.data, caches_at}, request.is_fresh);
  PackedObjects objects(workspace, id_length, {memory.data + caches_at, memory.size - caches_at},
                        request.is_fresh);
  TreeDiff diff(objects, request.limit, request.max_depth);
  const auto enqueue = [&](const uint8_t* id, uint32_t time) {
    IndexRow row;
    if (objects.find(id, row) && !frontier.is_done(objects.number_of(row))) frontier.push(row, time);
  };
  for (size_t at = 4; at + id_length <= request.items.size; at += id_length)
    enqueue(request.items.data + at, UINT32_MAX);

  Links links, parent;
  std::string text;
  size_t done = 0;
  for (IndexRow row; done < request.count && frontier.pop(row);) {
    if (!objects.holds(row) || frontier.is_done(objects.number_of(row))) continue;
    Bytes commit;
    objects.begin_round();
    const bool is_usual = objects.read(row, ObjectType::kCommit, commit) && links.parse(commit, id_length);
    if (is_usual && !links.parents.empty()) objects.prefetch(links.parents[0].data());
    text.clear();
    if (is_usual && request.flags & kText) {
      append_hex(text, objects.id_at(row), id_length);
      text.append(reinterpret_cast<const char*>(commit.data), commit.size);
    }
    const bool fits = answer.has_room(16 + (2 + links.parents.size()) * id_length + text.size());
    if (is_usual && !fits && done > 0) {
      frontier.push(row, UINT32_MAX);
      break;
    }
    frontier.set_done(objects.number_of(row));
    if (!is_usual || !fits) continue;

    const size_t count = std::min(links.parents.size(), request.flags & kFirstParent ? 1 : SIZE_MAX);
    const uint32_t same =
        request.limit.empty() ? kUndecided : first_same_parent(links, count, objects, diff, parent);
    for (size_t nth = 0; nth < count && nth <= same; nth++) {
      if (same >= count || nth == same || request.flags & kEarlierParents)
        enqueue(links.parents[nth].data(), links.time);
    }
    for (size_t word : {size_t{links.time}, links.parents.size(), size_t{same}, text.size()})
      answer.add(static_cast<uint32_t>(word));
    answer.add(objects.id_at(row), id_length);
    answer.add(links.tree.data(), id_length);
    for (const RawId& id : links.parents) answer.add(id.data(), id_length);
    answer.add(text.data(), text.size());
    done++;
  }
  answer.finish(objects.counts());
  return static_cast<Result>(done);
}

}  // namespace packlens
