// The WebAssembly module's edge. src/backend/portable/wasm/ is the other side, and documents each function.
//
// It links no library. JavaScript owns the heap, and answers an allocation that fails by throwing through
// this code; it then frees all that was allocated here, and calls `start` again.
#include <new>

#include "kernels/perform.h"

#define IMPORT(name) __attribute__((import_name(name)))

IMPORT("allocate") void* allocate(size_t size);
IMPORT("hash") void hash_outside(const packlens::Bytes* parts, size_t count, uint8_t* digest, size_t size);
IMPORT("free") void release(void* address);

void* operator new(size_t size) { return allocate(size); }
void* operator new[](size_t size) { return allocate(size); }
void* operator new(size_t size, const std::nothrow_t&) noexcept { return allocate(size); }
void operator delete(void* address) noexcept { release(address); }
void operator delete[](void* address) noexcept { release(address); }

// What the headers of the C++ library expect to find.
const std::nothrow_t std::nothrow{};
void std::__libcpp_verbose_abort(const char*, ...) { __builtin_trap(); }
extern "C" void __cxa_pure_virtual() { __builtin_trap(); }

namespace packlens {
namespace {

// Mirrors `Step` in src/backend/portable/wasm/steps.ts.
struct Step {
  Op op;
  int32_t file;
  uint8_t *source, *target;
  size_t source_size, target_size;
  double file_start, file_size, result;
};

Workspace* workspace;

}  // namespace

bool host::hash(const Bytes* parts, size_t count, Space digest) {
  // From here on OpenSSL's lead makes up for the cost of calling it.
  constexpr size_t kWorthCalling = 1536;
  if (parts[count - 1].size < kWorthCalling) return false;
  hash_outside(parts, count, digest.data, digest.size);
  return true;
}

extern "C" void start() { workspace = new Workspace; }

extern "C" void run(Step* steps, size_t count) {
  workspace->links.clear();
  for (Step* step = steps; step < steps + count; step++) {
    Source source({step->source, step->source_size});
    if ((source.file = step->file)) {
      source.start = static_cast<uint64_t>(step->file_start);
      source.size = static_cast<uint64_t>(step->file_size);
    }
    step->result =
        static_cast<double>(perform(step->op, source, {step->target, step->target_size}, *workspace));
    if (uses_links(step->op)) workspace->links.clear();
  }
}

}  // namespace packlens
