// Turns the SIGBUS of a mapped file that shrank into zeros and a flag.
#pragma once

#include "kernels/bytes.h"

namespace packlens {

// While one exists, a fault inside its range puts a page of zeros there and sets `faulted`.
// Faults elsewhere, and signals that were sent, go to the handler that was installed before.
class FaultGuard {
 public:
  explicit FaultGuard(Bytes range);
  ~FaultGuard();
  FaultGuard(const FaultGuard&) = delete;
  FaultGuard& operator=(const FaultGuard&) = delete;

  bool faulted() const;

  struct Slot;

 private:
  Slot* slot_;
};

}  // namespace packlens
