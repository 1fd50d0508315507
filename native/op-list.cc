#include "op-list.h"

#include <algorithm>
#include <cstring>
#include <new>

#include "kernels/checksum.h"

namespace packlens {
namespace {

// Finds the range that three fields name: region, offset and length.
bool locate(const double* fields, const RegionTable& regions, Space caller, size_t& number, Space& range) {
  size_t offset, length;
  if (!to_size(fields[0], SIZE_MAX, number)) return false;
  Space whole = caller;
  if (number != 0) {
    if (number >= regions.size() || !regions[number]) return false;
    whole = {regions[number]->data(), regions[number]->size()};
  }
  if (!to_size(fields[1], whole.size, offset) || !to_size(fields[2], whole.size - offset, length))
    return false;
  range = {whole.data + offset, length};
  return true;
}

Result gather(Bytes source, Bytes offsets, Space target) {
  constexpr size_t kLookAhead = 16;
  const size_t count = offsets.size / sizeof(double);
  if (target.size != count * kPeekBytes) return kWrongSize;
  const auto offset_of = [&](size_t i) {
    size_t offset;
    return to_size(value_at<double>(offsets.data + i * sizeof(double)), source.size, offset) ? offset
                                                                                             : source.size;
  };
  for (size_t i = 0; i < count; i++) {
    if (i + kLookAhead < count) {
      const size_t later = offset_of(i + kLookAhead);
      __builtin_prefetch(source.data + later);
      __builtin_prefetch(source.data + std::min(later + kPeekBytes - 1, source.size));
    }
    const size_t offset = offset_of(i);
    uint8_t* const head = target.data + i * kPeekBytes;
    if (source.size - offset >= kPeekBytes) {
      std::memmove(head, source.data + offset, kPeekBytes);
    } else {
      std::memset(head, 0, kPeekBytes);
      if (offset < source.size) std::memmove(head, source.data + offset, source.size - offset);
    }
  }
  return 0;
}

Result walk(Bytes pack, Workspace& workspace, Space block) {
  const std::vector<Bytes>& links = workspace.links;
  const Items items(workspace.first_target);
  if (links.size() < 3 || !items.valid()) return kUnreadable;
  const Frame frame(links[1], items.id_length());
  if (!frame.valid()) return kUnreadable;
  return workspace.walker.walk({pack, links[0], links[2], frame, items, block}, links.data() + 3,
                               links.data() + links.size(), workspace.inflater);
}

Result write_frames(Bytes table, Bytes steps, Space block) {
  const Items items({const_cast<uint8_t*>(table.data), table.size});  // it is only read
  const Frame frame(steps, items.id_length());
  return items.valid() && frame.valid() ? frame.write(items, block) : kUnreadable;
}

}  // namespace

void OpList::load(const double* fields, size_t count, const RegionTable& regions, Space caller) {
  steps_.resize(count);
  held_.clear();
  // Saves holding a region once per operation. A collision only holds one twice.
  size_t recent[16] = {};
  const auto hold = [&](size_t number) {
    if (number == 0 || recent[number % 16] == number) return;
    recent[number % 16] = number;
    held_.push_back(regions[number]);
  };
  for (Step& step : steps_) {
    size_t op, source, target;
    Space from, to;
    const bool known = to_size(fields[kOp], static_cast<size_t>(Op::kHash), op);
    if (known && locate(fields + kSource, regions, caller, source, from) &&
        locate(fields + kTarget, regions, caller, target, to) && !(target && regions[target]->is_file())) {
      hold(source);
      hold(target);
      step = {static_cast<Op>(op),
              source ? regions[source].get() : nullptr,
              {from.data, from.size},
              to,
              kCancelled};
    } else {
      step = {known ? static_cast<Op>(op) : Op::kCopy, nullptr, {}, {}, kUnreadable};
    }
    fields += kFields;
  }
}

Result OpList::perform(const Step& step, Workspace& workspace) {
  switch (step.op) {
    case Op::kInflate:
      return workspace.inflater.whole(step.source, step.target);
    case Op::kInflateDelta:
      return inflate_delta(workspace.inflater, step.source, step.target);
    case Op::kInflateStart:
      return workspace.inflater.prefix(step.source, step.target);
    case Op::kPeekDelta: {
      uint8_t header[kMaxDeltaHeader];
      Result result = kBadDelta;
      // Eight bytes hold two sizes below 256 MiB.
      for (size_t length : {size_t{8}, sizeof header}) {
        const Result produced = workspace.inflater.prefix(step.source, {header, length});
        result = produced < 0 ? produced : claimed_result_size({header, static_cast<size_t>(produced)});
        if (result != kBadDelta) break;
      }
      return result;
    }
    case Op::kLink:
      if (workspace.links.empty()) workspace.first_target = step.target;
      workspace.links.push_back(step.source);
      return 0;
    case Op::kApply:
      return workspace.patcher.apply(step.source, workspace.links, step.target);
    case Op::kCopy:
      if (step.source.size != step.target.size) return kWrongSize;
      if (step.source.size) std::memmove(step.target.data, step.source.data, step.source.size);
      return 0;
    case Op::kCrc:
      return crc32_of(step.source);
    case Op::kGather:
      return workspace.links.size() == 1 ? gather(step.source, workspace.links[0], step.target) : kUnreadable;
    case Op::kWalk:
      return walk(step.source, workspace, step.target);
    case Op::kFrame:
      return workspace.links.size() == 1 ? write_frames(step.source, workspace.links[0], step.target)
                                         : kUnreadable;
    case Op::kHash:
      workspace.links.push_back(step.source);
      return hash_of(workspace.links, step.target);
  }
  return kUnreadable;
}

void OpList::run(Workspace& workspace, const std::atomic<bool>* cancelled) {
  workspace.links.clear();
  Result links_failure = 0;
  for (size_t i = 0; i < steps_.size(); i++) {
    if (cancelled && cancelled->load(std::memory_order_relaxed)) return;
    // Sources are scattered, so nearly each one would be a cache miss.
    if (i + 4 < steps_.size()) __builtin_prefetch(steps_[i + 4].source.data);
    Step& step = steps_[i];
    const bool uses_links = step.op == Op::kApply || step.op >= Op::kGather;
    if (uses_links && links_failure) {
      step.result = links_failure;
    } else if (step.result != kUnreadable) {
      try {
        step.result = perform(step, workspace);
      } catch (const std::bad_alloc&) {
        step.result = kNoMemory;
      }
      if (step.origin && !step.origin->intact()) step.result = kUnreadable;
    }
    if (step.op == Op::kLink && step.result < 0) links_failure = step.result;
    if (uses_links) {
      workspace.links.clear();
      links_failure = 0;
    }
  }
}

size_t OpList::finish(double* fields) {
  size_t failures = 0;
  for (const Step& step : steps_) {
    fields[kResult] = static_cast<double>(step.result);
    failures += step.result < 0;
    fields += kFields;
  }
  steps_.clear();
  held_.clear();
  return failures;
}

}  // namespace packlens
