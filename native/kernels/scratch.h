// Working memory that a thread keeps from one operation to the next.
#pragma once

#include <algorithm>
#include <memory>
#include <new>

#include "bytes.h"

namespace packlens {

constexpr size_t kKeptScratch = 8 << 20;

// WebAssembly has no exceptions. There a failed allocation ends the whole call: see native/wasm.cc.
template <typename Work>
Result unless_out_of_memory(Work work) {
#if defined(__wasm__)
  return work();
#else
  try {
    return work();
  } catch (const std::bad_alloc&) {
    return kNoMemory;
  }
#endif
}

template <typename T>
class Scratch {
 public:
  size_t capacity() const { return capacity_; }

  // Grows without initialising or preserving what it holds.
  T* reserve(uint64_t count) {
    if (count >= capacity_) {
      *this = {};
      // What `size_t` cannot hold must fail, not wrap.
      const auto capacity = static_cast<size_t>(std::min<uint64_t>(count + count / 8 + 1, SIZE_MAX));
      items_.reset(new T[capacity]);
      capacity_ = capacity;
    }
    return items_.get();
  }

  // Gives it all back if it has grown beyond `kKeptScratch`.
  void trim() {
    if (capacity_ * sizeof(T) > kKeptScratch) *this = {};
  }

 private:
  std::unique_ptr<T[]> items_;
  size_t capacity_ = 0;
};

}  // namespace packlens
