#include "kernels/host.h"

#ifndef PACKLENS_BARE_HOST

#include <dlfcn.h>
#include <zlib.h>

#include <algorithm>

namespace packlens::host {
namespace {

template <typename Function>
bool find(Function& function, const char* name) {
  function = reinterpret_cast<Function>(dlsym(RTLD_DEFAULT, name));
  return function != nullptr;
}

Checksum find_checksum(const char* name) {
  Checksum checksum;
  // Node's zlib looks for the processor's vector instructions only when asked for a first value.
  if (find(checksum, name)) checksum(0, nullptr, 0);
  return checksum;
}

// OpenSSL's low-level calls use no global state, so they are safe while the process exits, and they cost
// far less per object than EVP does.
struct Hasher {
  int (*start)(void*);
  int (*update)(void*, const void*, size_t);
  int (*finish)(uint8_t*, void*);
  bool found;

  Hasher(const char* init, const char* more, const char* final)
      : found(find(start, init) && find(update, more) && find(finish, final)) {}
};

struct Zlib {
  decltype(&inflateInit_) init;
  decltype(&inflateReset) reset;
  decltype(&inflate) step;
  decltype(&inflateEnd) end;
  bool found = find(init, "inflateInit_") && find(reset, "inflateReset") && find(step, "inflate") &&
               find(end, "inflateEnd");
};

class ZlibInflater final : public StreamInflater {
 public:
  explicit ZlibInflater(const Zlib& zlib)
      : zlib_(zlib), ready_(zlib.init(&stream_, ZLIB_VERSION, sizeof stream_) == Z_OK) {}
  ~ZlibInflater() override {
    if (ready_) zlib_.end(&stream_);
  }

  bool ready() const { return ready_; }
  void restart() override { zlib_.reset(&stream_); }

  Result step(Bytes& in, Space& out, bool is_last) override {
    // zlib's counters are 32 bits wide.
    constexpr size_t kMaxStep = size_t{1} << 30;
    for (;;) {
      const size_t offered = std::min(in.size, kMaxStep), room = std::min(out.size, kMaxStep);
      uint8_t nowhere;  // zlib refuses null even with no room
      stream_.next_in = const_cast<Bytef*>(in.data);
      stream_.avail_in = static_cast<uInt>(offered);
      stream_.next_out = out.data ? out.data : &nowhere;
      stream_.avail_out = static_cast<uInt>(room);
      const int status = zlib_.step(&stream_, is_last ? Z_FINISH : Z_NO_FLUSH);
      const size_t consumed = offered - stream_.avail_in, produced = room - stream_.avail_out;
      const bool was_all = offered == in.size && room == out.size;
      in = {in.data + consumed, in.size - consumed};
      out = {out.data + produced, out.size - produced};
      if (status == Z_STREAM_END) return 1;
      if (status != Z_OK && status != Z_BUF_ERROR) return status == Z_MEM_ERROR ? kNoMemory : kBadStream;
      if (was_all || consumed + produced == 0) return 0;
    }
  }

 private:
  const Zlib& zlib_;
  z_stream stream_ = {};
  bool ready_;
};

}  // namespace

Checksum adler32() {
  static const Checksum checksum = find_checksum("adler32_z");
  return checksum;
}

Checksum crc32() {
  static const Checksum checksum = find_checksum("crc32_z");
  return checksum;
}

bool hash(const Bytes* parts, size_t count, Space digest) {
  static const Hasher sha1("SHA1_Init", "SHA1_Update", "SHA1_Final");
  static const Hasher sha256("SHA256_Init", "SHA256_Update", "SHA256_Final");
  const Hasher& hasher = digest.size == 20 ? sha1 : sha256;
  // Several times what any library's context takes.
  alignas(std::max_align_t) uint8_t context[512];
  if (!hasher.found || !hasher.start(context)) return false;
  for (size_t i = 0; i < count; i++) hasher.update(context, parts[i].data, parts[i].size);
  return hasher.finish(digest.data, context);
}

std::unique_ptr<StreamInflater> open_inflater() {
  static const Zlib zlib{};
  if (!zlib.found) return nullptr;
  auto inflater = std::make_unique<ZlibInflater>(zlib);
  return inflater->ready() ? std::move(inflater) : nullptr;
}

}  // namespace packlens::host

#endif
