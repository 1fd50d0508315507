#include "perform.h"

#include "checksum/checksum.h"

namespace packlens {
namespace {

Result gather(Bytes source, Bytes offsets, Space target) {
  constexpr size_t kLookAhead = 16;
  const size_t count = offsets.size / sizeof(double);
  if (target.size != count * kPeekBytes) return kWrongSize;
  const auto offset_of = [&](size_t i) {
    size_t offset;
    return to_size(value_at<double>(offsets.data + i * sizeof(double)), source.size, offset) ? offset
                                                                                             : source.size;
  };
  for (size_t i = 0; i < count; i++) {
    if (i + kLookAhead < count) {
      const size_t later = offset_of(i + kLookAhead);
      prefetch_line(source.data + later);
      prefetch_line(source.data + std::min(later + kPeekBytes - 1, source.size));
    }
    const size_t offset = offset_of(i);
    uint8_t* const head = target.data + i * kPeekBytes;
    if (source.size - offset >= kPeekBytes) {
      std::memmove(head, source.data + offset, kPeekBytes);
    } else {
      std::memset(head, 0, kPeekBytes);
      if (offset < source.size) std::memmove(head, source.data + offset, source.size - offset);
    }
  }
  return 0;
}

Result walk(const Source& pack, Workspace& workspace, Space block) {
  const std::vector<Bytes>& links = workspace.links;
  const Items items(workspace.first_target);
  if (links.size() < 3 || !items.valid()) return kUnreadable;
  const Frame frame(links[1], items.id_length());
  if (!frame.valid()) return kUnreadable;
  return workspace.walker.walk({pack, links[0], links[2], frame, items, block}, links.data() + 3,
                               links.data() + links.size(), workspace.inflater);
}

Result write_frames(Bytes table, Bytes steps, Space block) {
  const Items items({const_cast<uint8_t*>(table.data), table.size});  // it is only read
  const Frame frame(steps, items.id_length());
  return items.valid() && frame.valid() ? frame.write(items, block) : kUnreadable;
}

Result peek_delta(Inflater& inflater, Bytes stream) {
  uint8_t header[kMaxDeltaHeader];
  Result result = kBadDelta;
  // Eight bytes hold two sizes below 256 MiB.
  for (size_t length : {size_t{8}, sizeof header}) {
    const Result produced = inflater.prefix(stream, {header, length});
    result = produced < 0 ? produced : claimed_result_size({header, static_cast<size_t>(produced)});
    if (result != kBadDelta) break;
  }
  return result;
}

Result crc(const Source& source) {
  constexpr size_t kPiece = 32 << 10;
  uint32_t value = 0;
  Bytes piece;
  for (uint64_t at = 0; at < source.size; at += piece.size) {
    if (const Result failure = source.fetch(at, kPiece, piece)) return failure;
    value = crc32_of(piece, value);
  }
  return value;
}

}  // namespace

Result perform(Op op, const Source& source, Space target, Workspace& workspace) {
  Inflater& inflater = workspace.inflater;
  std::vector<Bytes>& links = workspace.links;
  const Bytes bytes = source.memory;
  switch (op) {
    case Op::kInflate:
      return source.stream(0, target.size, [&](Bytes stream) { return inflater.whole(stream, target); });
    case Op::kInflateDelta:
      return source.stream(0, target.size,
                           [&](Bytes stream) { return inflate_delta(inflater, stream, target); });
    case Op::kInflateStart:
      return source.stream(0, target.size, [&](Bytes stream) { return inflater.prefix(stream, target); });
    case Op::kPeekDelta:
      return source.stream(0, kMaxDeltaHeader, [&](Bytes stream) { return peek_delta(inflater, stream); });
    case Op::kLink:
      if (links.empty()) workspace.first_target = target;
      links.push_back(bytes);
      return 0;
    case Op::kApply:
      return workspace.patcher.apply(bytes, links, target);
    case Op::kCopy:
      if (bytes.size != target.size) return kWrongSize;
      if (bytes.size) std::memmove(target.data, bytes.data, bytes.size);
      return 0;
    case Op::kCrc:
      return crc(source);
    case Op::kGather:
      return links.size() == 1 ? gather(bytes, links[0], target) : kUnreadable;
    case Op::kWalk:
      return walk(source, workspace, target);
    case Op::kFrame:
      return links.size() == 1 ? write_frames(bytes, links[0], target) : kUnreadable;
    case Op::kHash:
      links.push_back(bytes);
      return hash_of(links, target);
    default:
      return kUnreadable;
  }
}

}  // namespace packlens
