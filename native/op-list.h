// A list of operations over regions, checked and ready for any thread.
#pragma once

#include <atomic>
#include <memory>
#include <vector>

#include "kernels/perform.h"
#include "region.h"

namespace packlens {

// Indexed by a region's number. Number 0 stands for the caller's own buffer.
using RegionTable = std::vector<std::shared_ptr<Region>>;

class OpList {
 public:
  // Checks every range against its region, and keeps the regions alive. An operation that names
  // what does not exist, or would write to a file, fails with kUnreadable.
  void load(const double* fields, size_t count, const RegionTable& regions, Space caller);

  // Needs no JavaScript, so any thread may call it. Once `cancelled` is set it starts nothing more.
  void run(Workspace& workspace, const std::atomic<bool>* cancelled = nullptr);

  size_t count() const { return steps_.size(); }

  // Writes each result to its field, lets go of the regions, and gives the number of failures.
  size_t finish(double* fields);

 private:
  struct Step {
    Op op;
    const Region* origin;
    Bytes source;
    Space target;
    Result result;
  };

  static Result perform(const Step& step, Workspace& workspace);

  std::vector<Step> steps_;
  RegionTable held_;
};

}  // namespace packlens
