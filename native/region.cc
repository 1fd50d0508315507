#include "region.h"

#include <sys/mman.h>
#include <unistd.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <cstring>

namespace packlens {
namespace {

// Below this, malloc is cheaper. Above it, a mapping of its own goes back to the system on release.
constexpr size_t kMapThreshold = 256 << 10;
constexpr size_t kHugePage = 2 << 20;

}  // namespace

std::shared_ptr<Region> Region::map_file(int fd, size_t size) {
  if (size == 0) return allocate(0);
  auto region = std::make_shared<Region>();
  void* data = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, fd, 0);
  if (data == MAP_FAILED) return nullptr;
  region->data_ = static_cast<uint8_t*>(data);
  region->size_ = region->mapped_ = size;
  region->guard_.emplace(Bytes{region->data_, size});
  region->tail_ = region->read_tail();
  return region;
}

std::shared_ptr<Region> Region::read_file(int fd, size_t size) {
  auto region = allocate(size);
  for (size_t done = 0; region && done < size;) {
    const ssize_t count = pread(fd, region->data_ + done, size - done, static_cast<off_t>(done));
    if (count == 0) errno = EIO;
    if (count > 0) done += static_cast<size_t>(count);
    else if (errno != EINTR) return nullptr;
  }
  return region;
}

std::shared_ptr<Region> Region::allocate(size_t size) {
  auto region = std::make_shared<Region>();
  if (size < kMapThreshold) {
    region->data_ = static_cast<uint8_t*>(std::malloc(std::max<size_t>(size, 1)));
    if (!region->data_) return nullptr;
  } else {
    void* data = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (data == MAP_FAILED) return nullptr;
    region->data_ = static_cast<uint8_t*>(data);
    region->mapped_ = size;
#ifdef MADV_HUGEPAGE
    // Huge pages save most of the cost of first touching a large block. Its start is left out, so
    // that a store that is read once stays small.
    if (size > 2 * kHugePage) madvise(region->data_ + kHugePage / 2, size - kHugePage / 2, MADV_HUGEPAGE);
#endif
  }
  region->size_ = size;
  return region;
}

Region::~Region() {
  guard_.reset();
  if (mapped_) munmap(data_, mapped_);
  else std::free(data_);
}

uint64_t Region::read_tail() const {
  uint64_t tail = 0;
  // The fences keep the compiler from moving this read, whose fault matters, past its neighbours.
  std::atomic_signal_fence(std::memory_order_seq_cst);
  if (size_ >= sizeof tail) std::memcpy(&tail, data_ + size_ - sizeof tail, sizeof tail);
  else std::memcpy(&tail, data_, size_);
  std::atomic_signal_fence(std::memory_order_seq_cst);
  return tail;
}

// A cut inside the last page raises no signal; it only zeroes the rest of that page. git's files
// end in a checksum, so their last bytes show either kind of cut.
bool Region::intact() const { return !guard_ || (read_tail() == tail_ && !guard_->faulted()); }

void trim_heap() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

void Region::evict(size_t offset, size_t length) const {
  if (!is_file()) return;
  // The kernel maps the neighbours of a faulting page too, so the range starts well before.
  const size_t start = offset - std::min(offset, offset % kHugePage + kHugePage);
  madvise(data_ + start, offset + length - start, MADV_DONTNEED);
}

}  // namespace packlens
