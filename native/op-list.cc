#include "op-list.h"

#include "batch/batch.h"
#include "history/request.h"
#include "list/list.h"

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
    const bool known = to_size(fields[kOp], static_cast<size_t>(Op::kCompose), op);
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
  if (step.op == Op::kReadCommits) return read_commits(step.source, step.target, workspace);
  if (step.op == Op::kDiffTrees) return diff_trees(step.source, step.target, workspace);
  if (step.op == Op::kSplitIds) return split_ids(step.source, step.target, workspace);
  if (step.op == Op::kFindInfo) return find_info(step.source, step.target, workspace);
  if (step.op == Op::kFormatHeaders) return format_headers(step.source, step.target, workspace);
  if (step.op == Op::kFindChains) return find_chains(step.source, step.target, workspace);
  if (step.op == Op::kCompose) return compose(step.source, step.target, workspace);
  return packlens::perform(step.op, step.source, step.target, workspace);
}

void OpList::run(Workspace& workspace, const std::atomic<bool>* cancelled) {
  workspace.links.clear();
  Result links_failure = 0;
  for (size_t i = 0; i < steps_.size(); i++) {
    if (cancelled && cancelled->load(std::memory_order_relaxed)) return;
    // Sources are scattered, so nearly each one would be a cache miss.
    if (i + 4 < steps_.size()) prefetch_line(steps_[i + 4].source.data);
    Step& step = steps_[i];
    if (uses_links(step.op) && links_failure) {
      step.result = links_failure;
    } else if (step.result != kUnreadable) {
      step.result = unless_out_of_memory([&] { return perform(step, workspace); });
      if (step.origin && !step.origin->intact()) step.result = kUnreadable;
    }
    if (step.op == Op::kLink && step.result < 0) links_failure = step.result;
    if (uses_links(step.op)) {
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
