#include "request.h"

namespace packlens {

bool Request::parse(Bytes bytes, const Workspace& workspace) {
  constexpr uint64_t kNodeWords = 5;
  const Space memory = workspace.first_target;
  if (workspace.links.empty() || bytes.size < kHeaderWords * 4) return false;
  if (memory.size < PackedObjects::kLeastMemory || reinterpret_cast<uintptr_t>(memory.data) % 8) return false;
  const auto word = [&](uint64_t index) { return value_at<uint32_t>(bytes.data + index * 4); };
  id_length = word(kIdLength);
  is_fresh = word(kIsFresh) != 0;
  flags = word(kFlags);
  count = word(kCount);
  max_depth = word(kMaxDepth);
  const uint64_t nodes_at = kHeaderWords + uint64_t{word(kItemWords)}, nodes = word(kLimitNodes);
  const uint64_t names_at = (nodes_at + nodes * kNodeWords) * 4;
  if ((id_length != 20 && id_length != 32) || names_at > bytes.size) return false;
  items = {bytes.data + kHeaderWords * 4, size_t{word(kItemWords)} * 4};

  limit.reserve(nodes);
  for (uint64_t node = 0, at = nodes_at; node < nodes; node++, at += kNodeWords) {
    const uint64_t name_at = names_at + word(at + 3), name_size = word(at + 4);
    if (name_at + name_size > bytes.size || (node > 0 && name_size == 0)) return false;
    if (word(at + 1) == 0 || uint64_t{word(at + 1)} + word(at + 2) > nodes) return false;
    limit.push_back(
        {word(at), word(at + 1), word(at + 2), {bytes.data + name_at, static_cast<size_t>(name_size)}});
  }
  return true;
}

// src/store/bulk/history/diff-reader.ts gives the layout of the items and the answer.
Result diff_trees(Bytes bytes, Space target, Workspace& workspace) {
  enum Flag : uint32_t { kHasBefore = 1, kAdditionsOnly = 2, kSkipped = 4, kUnlimited = 8 };
  Request request;
  Answer answer(target);
  if (!request.parse(bytes, workspace)) return kUnreadable;
  const size_t stride = 4 + 2 * request.id_length, count = request.items.size / stride;
  if (!answer.has_room(count * 4)) return kUnreadable;
  const size_t starts = answer.word_count();
  for (size_t i = 0; i < count; i++) answer.add(0);

  PackedObjects objects(workspace, request.id_length, workspace.first_target, request.is_fresh);
  TreeDiff diff(objects, request.limit, request.max_depth);
  size_t done = 0;
  for (; done < count; done++) {
    const uint8_t* const item = request.items.data + done * stride;
    const auto flags = value_at<uint32_t>(item);
    const auto wanted = flags & kAdditionsOnly ? TreeDiff::Wanted::kAdditions : TreeDiff::Wanted::kAll;
    if (done + 1 < count) objects.prefetch(item + stride + 4);
    if (flags & kSkipped) continue;
    if (!diff.compare(flags & kHasBefore ? item + 4 : nullptr, item + 4 + request.id_length, wanted,
                      !(flags & kUnlimited)))
      continue;
    const std::vector<uint32_t>& numbers = diff.numbers();
    const std::string& text = diff.text();
    if (!answer.has_room(8 + numbers.size() * 4 + text.size())) {
      if (done > 0) break;
      continue;
    }
    answer.set(starts + done, static_cast<uint32_t>(answer.word_count()));
    answer.add(static_cast<uint32_t>(numbers.size() / 3));
    answer.add(static_cast<uint32_t>(text.size()));
    answer.add(numbers.data(), numbers.size() * 4);
    answer.add(text.data(), text.size());
  }
  answer.finish(objects.counts());
  return static_cast<Result>(done);
}

}  // namespace packlens
