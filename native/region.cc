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

uint8_t* map_memory(size_t size) {
  void* data = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return data == MAP_FAILED ? nullptr : static_cast<uint8_t*>(data);
}

// Huge pages save most of the cost of first touching a large block, so it is placed to end where one does.
// Its start is left out of them, so that a block that is hardly used stays small.
uint8_t* map_block(size_t size) {
#ifdef MADV_HUGEPAGE
  const size_t page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  if (size >= kHugePage + kMapThreshold && size < SIZE_MAX / 2 && page < kHugePage) {
    const size_t length = (size + page - 1) / page * page;
    uint8_t* const mapped = map_memory(length + kHugePage);
    if (!mapped) return map_memory(size);
    const size_t before = -reinterpret_cast<uintptr_t>(mapped + length) % kHugePage;
    uint8_t* const data = mapped + before;
    if (before > 0) munmap(mapped, before);
    munmap(data + length, kHugePage - before);
    madvise(data + kMapThreshold, length - kMapThreshold, MADV_HUGEPAGE);
    return data;
  }
#endif
  return map_memory(size);
}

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
    region->data_ = map_block(size);
    if (!region->data_) return nullptr;
    region->mapped_ = size;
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
