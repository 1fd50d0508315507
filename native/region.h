// Memory that operations may name: a mapped file, or a block to work in.
#pragma once

#include <memory>
#include <optional>

#include "kernels/bytes.h"
#include "sigbus.h"

namespace packlens {

// Shared by whatever may touch its bytes, so it is unmapped only after the last of them is done.
class Region {
 public:
  // These return null and set errno on failure. The caller may close `fd` at once.
  static std::shared_ptr<Region> map_file(int fd, size_t size);
  static std::shared_ptr<Region> read_file(int fd, size_t size);
  static std::shared_ptr<Region> allocate(size_t size);

  Region() = default;
  ~Region();
  Region(const Region&) = delete;
  Region& operator=(const Region&) = delete;

  uint8_t* data() const { return data_; }
  size_t size() const { return size_; }
  bool is_file() const { return guard_.has_value(); }

  // False once the file has shrunk. Ask after reading: what was read before a `true` is sound.
  bool intact() const;

  // Takes a file's pages out of the process's resident set, so that streaming stays small.
  void evict(size_t offset, size_t length) const;

 private:
  uint64_t read_tail() const;

  uint8_t* data_ = nullptr;
  size_t size_ = 0;
  size_t mapped_ = 0;  // 0 if `data_` came from malloc
  uint64_t tail_ = 0;
  std::optional<FaultGuard> guard_;
};

// Has glibc return the free pages in the midst of its heap, where the arrays of finished loops were.
void trim_heap();

}  // namespace packlens
