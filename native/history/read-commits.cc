// Reads commits in the order in which a walk by date will ask for them. It only guesses: TypeScript does the
// walk, and reads for itself whatever is left out here. src/store/bulk/history/commit-reader.ts gives the
// layouts.
#include "commit-links.h"
#include "request.h"

namespace packlens {
namespace {

enum Flag : uint32_t { kFirstParent = 1, kText = 2, kEarlierParents = 4, kEveryParent = 8, kPass = 16 };
constexpr uint32_t kUndecided = UINT32_MAX;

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

  bool is_empty() { return size() == 0; }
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

// Compares commits with their parents, within the request's limit.
class Parents {
 public:
  Parents(const Request& request, PackedObjects& objects)
      : flags_(request.flags), objects_(objects), diff_(objects, request.limit, request.max_depth) {}

  size_t followed(const Links& links) const {
    return std::min(links.parents.size(), flags_ & kFirstParent ? 1 : SIZE_MAX);
  }

  // The first parent that has the paths as the commit has them, or `followed` if none does. `names`, if
  // given, gets the files that differ from the first parent, unless they are many.
  uint32_t first_same(const Links& links, std::string* names = nullptr) {
    if (flags_ & kEveryParent && links.parents.size() != 1) return kUndecided;
    const size_t count = followed(links);
    for (uint32_t nth = 0; nth < count; nth++) {
      Bytes commit;
      objects_.begin_round();
      if (!objects_.read(links.parents[nth].data(), ObjectType::kCommit, commit)) return kUndecided;
      if (!parent_.parse(commit, objects_.id_length())) return kUndecided;
      objects_.prefetch(parent_.tree.data());
      if (!parent_.parents.empty()) objects_.prefetch(parent_.parents[0].data());
      const bool lists = names && nth == 0;
      const auto wanted = lists ? TreeDiff::Wanted::kNames : TreeDiff::Wanted::kFirst;
      if (!diff_.compare(parent_.tree.data(), links.tree.data(), wanted)) return kUndecided;
      if (diff_.numbers().empty()) return nth;
      if (lists && diff_.text().size() <= TreeDiff::kMostNameBytes) *names = diff_.text();
    }
    return static_cast<uint32_t>(count);
  }

  // Whether a walk goes on to that parent alone.
  bool is_only_way(const Links& links, uint32_t same) const {
    return same < followed(links) && (same == 0 || !(flags_ & kEarlierParents));
  }

  // `id` is the parent that `first_same` has just found. Moves it past up to `most` commits that have only
  // one way on, and returns their number.
  size_t pass(RawId& id, size_t most) {
    size_t passed = 0;
    for (; passed < most; passed++) {
      std::swap(passing_, parent_);
      const uint32_t same = first_same(passing_);
      if (!is_only_way(passing_, same)) break;
      id = passing_.parents[same];
    }
    return passed;
  }

 private:
  uint32_t flags_;
  PackedObjects& objects_;
  TreeDiff diff_;
  Links parent_, passing_;
};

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
  Parents parents(request, objects);
  const auto enqueue = [&](const uint8_t* id, uint32_t time) {
    IndexRow row;
    if (objects.find(id, row) && !frontier.is_done(objects.number_of(row))) frontier.push(row, time);
  };
  for (size_t at = 4; at + id_length <= request.items.size; at += id_length)
    enqueue(request.items.data + at, UINT32_MAX);

  Links links;
  std::string text;
  size_t done = 0, passed = 0;
  for (IndexRow row; done + passed < request.count && frontier.pop(row);) {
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
    const bool fits =
        answer.has_room(20 + (3 + links.parents.size()) * id_length + text.size() + TreeDiff::kMostNameBytes);
    if (is_usual && !fits && done > 0) {
      frontier.push(row, UINT32_MAX);
      break;
    }
    frontier.set_done(objects.number_of(row));
    if (!is_usual || !fits) continue;

    const bool may_pass = request.flags & kPass && frontier.is_empty();
    const bool compares = !request.limit.empty() && (may_pass || !(request.flags & kEveryParent));
    const uint32_t same =
        compares ? parents.first_same(links, request.flags & kEarlierParents ? &text : nullptr) : kUndecided;
    RawId onward;
    size_t between = 0;
    if (may_pass && parents.is_only_way(links, same)) {
      onward = links.parents[same];
      passed += between = parents.pass(onward, request.count - done - passed);
      enqueue(onward.data(), links.time);
    } else {
      for (size_t nth = 0, count = parents.followed(links); nth < count && nth <= same; nth++) {
        if (same >= count || nth == same || request.flags & kEarlierParents)
          enqueue(links.parents[nth].data(), links.time);
      }
    }
    for (size_t word : {size_t{links.time}, links.parents.size(), size_t{same}, between, text.size()})
      answer.add(static_cast<uint32_t>(word));
    answer.add(objects.id_at(row), id_length);
    answer.add(links.tree.data(), id_length);
    for (const RawId& id : links.parents) answer.add(id.data(), id_length);
    if (between > 0) answer.add(onward.data(), id_length);
    answer.add(text.data(), text.size());
    done++;
  }
  answer.finish(objects.counts());
  return static_cast<Result>(done);
}

}  // namespace packlens
