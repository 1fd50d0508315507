#include <charconv>
#include <string_view>

#include "../kernels/hex.h"
#include "batch.h"

namespace packlens {
namespace {

// Mirrors `Atom` in src/cli/cat-file/batch/header-format.ts. Smaller values are literal bytes.
enum Atom { kName = 256, kType, kSize, kDiskSize, kMode, kDeltaBase, kRest };
enum Link { kIds = 1, kTypes, kSizes, kDiskSizes, kBases, kRests, kInput, kLinks };

constexpr std::string_view kTypeNames[] = {"commit", "tree", "blob", "tag"};

// Each function gives false, and may have written a part, if there is no room.
class Writer {
 public:
  explicit Writer(Space target) : at_(reinterpret_cast<char*>(target.data)), end_(at_ + target.size) {}

  size_t room() const { return static_cast<size_t>(end_ - at_); }

  bool byte(unsigned value) {
    if (at_ == end_) return false;
    *at_++ = static_cast<char>(value);
    return true;
  }

  bool bytes(const void* data, size_t size) {
    if (size > room()) return false;
    if (size) std::memmove(at_, data, size);
    at_ += size;
    return true;
  }

  bool hex(const uint8_t* id, size_t length) {
    if (2 * length > room()) return false;
    at_ = write_hex(at_, id, length);
    return true;
  }

  // Also false if the double at `bytes` is no size.
  bool decimal(const uint8_t* bytes) {
    uint64_t value;
    if (!to_size(value_at<double>(bytes), kMaxSafeInteger, value)) return false;
    const auto [after, error] = std::to_chars(at_, end_, value);
    at_ = after;
    return error == std::errc();
  }

 private:
  char *at_, *end_;
};

bool write_step(unsigned step, size_t item, size_t id_length, const Bytes* links, Writer& out) {
  switch (step) {
    case kName:
    case kDeltaBase:
      return out.hex(links[step == kName ? kIds : kBases].data + item * id_length, id_length);
    case kType: {
      const unsigned type = links[kTypes].data[item];
      return type >= 1 && type <= 4 && out.bytes(kTypeNames[type - 1].data(), kTypeNames[type - 1].size());
    }
    case kSize:
    case kDiskSize:
      return out.decimal(links[step == kSize ? kSizes : kDiskSizes].data + item * sizeof(double));
    case kMode:
      return true;  // an object that is named by its id has none
    case kRest: {
      const auto start = value_at<uint32_t>(links[kRests].data + item * 8);
      const auto end = value_at<uint32_t>(links[kRests].data + item * 8 + 4);
      return start <= end && end <= links[kInput].size && out.bytes(links[kInput].data + start, end - start);
    }
    default:
      return step < kName && out.byte(step);
  }
}

}  // namespace

Result format_headers(Bytes steps, Space target, const Workspace& workspace) {
  uint32_t settings[1];
  if (!read_settings(workspace, settings) || workspace.links.size() != kLinks) return kUnreadable;
  const Bytes* const links = workspace.links.data();
  const size_t id_length = settings[0], count = links[kTypes].size;
  for (Link column : {kIds, kSizes, kDiskSizes, kBases, kRests}) {
    if (links[column].size != count * (column == kIds || column == kBases ? id_length : 8)) return kWrongSize;
  }
  Writer out(target);
  for (size_t item = 0; item < count; item++) {
    for (size_t at = 0; at + 2 <= steps.size; at += 2) {
      if (!write_step(value_at<uint16_t>(steps.data + at), item, id_length, links, out)) return kWrongSize;
    }
  }
  return static_cast<Result>(target.size - out.room());
}

}  // namespace packlens
