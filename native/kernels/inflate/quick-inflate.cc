#include "quick-inflate.h"

#include "../checksum/checksum.h"

#define INLINE inline __attribute__((always_inline))
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

namespace packlens {
namespace {

// A match may be copied in whole blocks if this much room remains after it.
constexpr size_t kBlock = 16, kSlack = 2 * kBlock;

// Past the end of its input it reads zeros, and `position` then shows that it did.
struct BitReader {
  const uint8_t* data;
  size_t size, at;
  uint64_t bits = 0;
  unsigned count = 0;

  // Leaves at least 56 bits. Those above `count` are the stream's own too, so reading them twice is harmless.
  INLINE void refill() {
    uint64_t word = 0;
    if (UNLIKELY(at + sizeof word > size)) {
      for (size_t i = at; i < size; i++) word |= uint64_t{data[i]} << (i - at) * 8;
    } else {
      word = little_endian_at(data + at);
    }
    bits |= word << count;
    at += (63 - count) >> 3;
    count |= 56;
  }

  INLINE void skip(unsigned length) {
    bits >>= length & 63;
    count -= length & 63;
  }

  INLINE unsigned take(unsigned length) {
    const auto value = static_cast<unsigned>(bits & ((uint64_t{1} << length) - 1));
    skip(length);
    return value;
  }

  // Takes a symbol with its extra bits, and gives its value.
  INLINE size_t take_value(Meaning meaning) {
    return (meaning >> 16) + (take(meaning & 63) >> (meaning >> 8 & 15));
  }

  // Just past the last byte of which any bit was taken.
  INLINE size_t position() const { return at - count / 8; }

  // Takes `length` whole bytes, or gives null.
  INLINE const uint8_t* take_bytes(size_t length) {
    const size_t start = position();
    *this = {data, size, start + length};
    return at <= size ? data + start : nullptr;
  }
};

// Reads the codes of a dynamic block, themselves written in a code for code lengths.
INLINE bool read_codes(BitReader& in, BlockCodes& codes, size_t room) {
  const unsigned literals = 257 + in.take(5), distances = 1 + in.take(5), listed = 4 + in.take(4);
  if (literals > kLiteralSymbols || distances > kDistanceSymbols) return false;
  uint8_t lengths[sizeof kOrder] = {};
  for (unsigned i = 0; i < listed; i++) {
    if (i % 16 == 0) in.refill();
    lengths[kOrder[i]] = static_cast<uint8_t>(in.take(3));
  }
  HuffmanCode<sizeof kOrder, 7> length_code;
  length_code.clear();
  for (unsigned symbol = 0; symbol < sizeof kOrder; symbol++) length_code.add(lengths[symbol], symbol << 16);
  if (!length_code.build(7)) return false;

  codes.literals.clear();
  codes.distances.clear();
  const auto add = [&](unsigned symbol, unsigned length) {
    if (symbol < literals) codes.literals.add(length, kLiteralMeanings[symbol]);
    else codes.distances.add(length, kDistanceMeanings[symbol - literals]);
  };
  const uint64_t mask = length_code.mask();
  const unsigned total = literals + distances;
  for (unsigned symbol = 0, last = 0; symbol < total;) {
    in.refill();
    const Meaning meaning = length_code.table()[in.bits & mask];
    in.skip(meaning);
    const unsigned value = meaning >> 16;
    if (value <= kMaxCodeLength) {
      add(symbol++, last = value);
    } else if (value == 16) {
      const unsigned end = symbol + 3 + in.take(2);
      if (symbol == 0 || end > total) return false;
      while (symbol < end) add(symbol++, last);
    } else {
      const bool is_long = value == 18;
      symbol += 3 + 8 * is_long + in.take(3 + 4 * is_long);
      last = 0;
      if (symbol > total) return false;
    }
  }
  // A wide table pays only if many symbols are looked up in it.
  const unsigned bits = room <= 32 ? 5 : room <= 512 ? 9 : room <= 4096 ? 10 : kMaxTableBits;
  return codes.literals.build(bits) && codes.distances.build(room <= 32 ? 0 : bits);
}

INLINE void copy_match(uint8_t* out, size_t distance, size_t length, size_t room) {
  const uint8_t* from = out - distance;
  if (UNLIKELY(room - length < kSlack || distance < std::min(length, kBlock))) {
    if (distance == 1) std::memset(out, *from, length);
    else
      for (size_t i = 0; i < length; i++) out[i] = from[i];
    return;
  }
  std::memmove(out, from, kBlock);
  for (size_t done = kBlock; done < length; done += 2 * kBlock) {
    std::memmove(out + done, from + done, kBlock);
    std::memmove(out + done + kBlock, from + done + kBlock, kBlock);
  }
}

enum class Stop { kEndOfBlock, kFull, kGiveUp };

// Decodes one block into `out..end`. What does not fit is cut off.
INLINE Stop decode_block(BitReader& in, const BlockCodes& codes, const uint8_t* start, uint8_t*& out,
                         uint8_t* end) {
  const Meaning *const literals = codes.literals.table(), *const distances = codes.distances.table();
  const uint64_t literal_mask = codes.literals.mask(), distance_mask = codes.distances.mask();
  const auto put = [&](Meaning literal) __attribute__((always_inline)) {
    in.skip(literal);
    *out++ = static_cast<uint8_t>(literal >> 16);
    return literals[in.bits & literal_mask];
  };
  in.refill();
  // At the top of the loop `next` has been looked up, and there are bits for a whole match.
  for (Meaning next = literals[in.bits & literal_mask];;) {
    if (next & kLiteral) {
      if (UNLIKELY(end - out < 4)) {
        if (out == end) return Stop::kFull;
        next = put(next);
      } else if (((next = put(next)) & kLiteral) && ((next = put(next)) & kLiteral)) {
        next = put(next);
      }
      in.refill();
      if (next & kLiteral) continue;
    }
    if (UNLIKELY(next & (kEndOfBlock | kUnknown))) {
      if (next == kUnknown) next = codes.literals.decode_long(in.bits);
      if (next & kUnknown) return Stop::kGiveUp;
      if (next & kLiteral) continue;
      if (next & kEndOfBlock) return in.skip(next), Stop::kEndOfBlock;
    }
    const size_t length = in.take_value(next);
    Meaning how_far = distances[in.bits & distance_mask];
    if (UNLIKELY(how_far & kUnknown)) {
      if (how_far == kUnknown) how_far = codes.distances.decode_long(in.bits);
      if (how_far & kUnknown) return Stop::kGiveUp;
    }
    const size_t distance = in.take_value(how_far);
    // A refill makes all 64 bits good and a match takes at most 48, so this need not wait for the next.
    next = literals[in.bits & literal_mask];
    in.refill();
    const auto room = static_cast<size_t>(end - out);
    if (UNLIKELY(distance > static_cast<size_t>(out - start))) return Stop::kGiveUp;
    if (UNLIKELY(length > room)) {
      copy_match(out, distance, room, room);
      out = end;
      return Stop::kFull;
    }
    copy_match(out, distance, length, room);
    out += length;
  }
}

INLINE Stop copy_stored_block(BitReader& in, uint8_t*& out, uint8_t* end) {
  const uint8_t* header = in.take_bytes(4);
  if (!header || (header[0] ^ header[2]) != 0xff || (header[1] ^ header[3]) != 0xff) return Stop::kGiveUp;
  const size_t length = header[0] | header[1] << 8;
  const size_t fitting = std::min(length, static_cast<size_t>(end - out));
  const uint8_t* bytes = in.take_bytes(length);
  if (!bytes) return Stop::kGiveUp;
  std::memmove(out, bytes, fitting);
  out += fitting;
  return fitting == length ? Stop::kEndOfBlock : Stop::kFull;
}

struct Outcome {
  Stop stop;
  size_t consumed, produced;
};

INLINE Outcome decode_stream(Bytes stream, Space target, BlockCodes& codes) {
  const unsigned header = stream.size < 2 ? 0 : stream.data[0] << 8 | stream.data[1];
  if (!is_zlib_header(header) || target.size == 0) return {Stop::kGiveUp, 0, 0};
  BitReader in{stream.data, stream.size, 2};
  uint8_t *out = target.data, *const end = target.data + target.size;
  Stop stop = Stop::kEndOfBlock;
  for (bool is_last = false; !is_last && stop == Stop::kEndOfBlock;) {
    in.refill();
    is_last = in.take(1);
    const unsigned kind = in.take(2);
    if (kind == 0) stop = copy_stored_block(in, out, end);
    else if (kind == 3 || (kind == 2 && !read_codes(in, codes, static_cast<size_t>(end - out))))
      stop = Stop::kGiveUp;
    else stop = decode_block(in, kind == 1 ? fixed_codes() : codes, target.data, out, end);
    if (in.position() > stream.size) stop = Stop::kGiveUp;
  }
  return {stop, in.position(), static_cast<size_t>(out - target.data)};
}

#if defined(__x86_64__)
// The same code, compiled to use the shifts that need no particular register.
__attribute__((target("bmi2"))) Outcome decode_with_bmi2(Bytes stream, Space target, BlockCodes& codes) {
  return decode_stream(stream, target, codes);
}
#endif

Outcome decode(Bytes stream, Space target, BlockCodes& codes) {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("bmi2")) return decode_with_bmi2(stream, target, codes);
#endif
  return decode_stream(stream, target, codes);
}

}  // namespace

size_t QuickInflater::whole(Bytes in, Space out) {
  const auto [stop, consumed, produced] = decode(in, out, codes_);
  if (stop != Stop::kEndOfBlock || produced != out.size || in.size - consumed < 4) return 0;
  uint32_t stated = 0;
  for (size_t i = 0; i < 4; i++) stated = stated << 8 | in.data[consumed + i];
  return stated == adler32_of({out.data, out.size}) ? consumed + 4 : 0;
}

size_t QuickInflater::prefix(Bytes in, Space out) {
  const Outcome outcome = decode(in, out, codes_);
  return outcome.stop == Stop::kGiveUp ? 0 : outcome.produced;
}

}  // namespace packlens
