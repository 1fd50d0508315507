#include "careful-inflate.h"

#include "../checksum/checksum.h"

namespace packlens {
namespace {

// A symbol that is not allowed has `kUnknown` set, along with its length.
template <typename Code>
Meaning decode(const Code& code, uint64_t bits) {
  const Meaning meaning = code.table()[bits & code.mask()];
  return meaning == kUnknown ? code.decode_long(bits) : meaning;
}

unsigned width_of(Meaning meaning) { return meaning & 63; }

size_t value_of(Meaning meaning, uint64_t bits) {
  return (meaning >> 16) +
         static_cast<size_t>((bits & ((uint64_t{1} << width_of(meaning)) - 1)) >> (meaning >> 8 & 15));
}

// A code must be complete, unless it has no symbol or one of one bit. Such a code is filled up with forbidden
// ones.
template <typename Code>
bool build(Code& code, const uint8_t* lengths, unsigned count, const Meaning* meanings) {
  code.clear();
  unsigned sum = 0;
  for (unsigned symbol = 0; symbol < count; symbol++) {
    code.add(lengths[symbol], meanings[symbol]);
    sum += lengths[symbol];
  }
  for (; sum < 2; sum++) code.add(1, kUnknown);
  return code.build(kMaxTableBits);
}

}  // namespace

void CarefulInflater::restart() {
  stage_ = Stage::kHeader;
  bits_ = noted_ = bit_count_ = 0;
  length_ = 0;
  adler_ = 1;
}

Result CarefulInflater::step(Bytes& in, Space& out, bool is_last) {
  in_start_ = in_ = in.data, in_end_ = in.data + in.size;
  fresh_ = out_ = out.data, out_end_ = out.data + out.size;
  is_starved_ = false;
  while (advance()) {
  }
  if (!is_starved_) return_spare_bytes();
  note_output(!is_last);
  in = {in_, static_cast<size_t>(in_end_ - in_)};
  out = {out_, static_cast<size_t>(out_end_ - out_)};
  return stage_ == Stage::kDamaged ? kBadStream : Result{stage_ == Stage::kEnd};
}

inline bool CarefulInflater::has(unsigned bits) {
  for (; bit_count_ < 56 && in_ != in_end_; bit_count_ += 8) bits_ |= uint64_t{*in_++} << bit_count_;
  is_starved_ = bit_count_ < bits;
  return !is_starved_;
}

inline unsigned CarefulInflater::take(unsigned bits) {
  const auto value = static_cast<unsigned>(bits_ & ((uint64_t{1} << bits) - 1));
  bits_ >>= bits;
  bit_count_ -= bits;
  return value;
}

// What was read ahead may lie beyond the stream's end.
void CarefulInflater::return_spare_bytes() {
  for (; bit_count_ >= 8 && in_ != in_start_; bit_count_ -= 8) in_--;
  bits_ &= (uint64_t{1} << bit_count_) - 1;
}

void CarefulInflater::note_output(bool keeps_window) {
  const auto size = static_cast<size_t>(out_ - fresh_);
  adler_ = adler32_of({fresh_, size}, adler_);
  for (size_t at = size - std::min(size, kWindow); keeps_window && at < size;) {
    const size_t to = (noted_ + at) % kWindow, length = std::min(size - at, kWindow - to);
    std::memcpy(window_ + to, fresh_ + at, length);
    at += length;
  }
  noted_ += size;
  fresh_ = out_;
}

bool CarefulInflater::advance() {
  switch (stage_) {
    case Stage::kHeader:
      if (!has(16)) return false;
      return enter(is_zlib_header(__builtin_bswap16(static_cast<uint16_t>(take(16)))) ? Stage::kBlockHeader
                                                                                      : Stage::kDamaged);
    case Stage::kBlockHeader:
      return read_block_header();
    case Stage::kStoredHeader:
      take(bit_count_ % 8);
      if (!has(32)) return false;
      length_ = take(16);
      return enter((length_ ^ take(16)) == 0xffff ? Stage::kStoredBytes : Stage::kDamaged);
    case Stage::kStoredBytes:
      return copy_stored_bytes();
    case Stage::kCounts:
      if (!has(14)) return false;
      literals_ = 257 + take(5), distances_ = 1 + take(5), listed_ = 4 + take(4);
      lengths_read_ = 0;
      std::memset(lengths_, 0, sizeof kOrder);
      return enter(literals_ > kLiteralSymbols || distances_ > kDistanceSymbols ? Stage::kDamaged
                                                                                : Stage::kLengthCode);
    case Stage::kLengthCode:
      return read_length_code();
    case Stage::kLengths:
      return read_lengths();
    case Stage::kSymbols:
      return read_symbols();
    case Stage::kChecksum:
      return read_checksum();
    case Stage::kEnd:
    case Stage::kDamaged:
      break;
  }
  return false;
}

bool CarefulInflater::read_block_header() {
  if (!has(3)) return false;
  is_last_block_ = take(1);
  const unsigned kind = take(2);
  codes_ = kind == 1 ? &fixed_codes() : &dynamic_codes_;
  constexpr Stage kByKind[] = {Stage::kStoredHeader, Stage::kSymbols, Stage::kCounts, Stage::kDamaged};
  return enter(kByKind[kind]);
}

bool CarefulInflater::copy_stored_bytes() {
  return_spare_bytes();
  const size_t count =
      std::min({length_, static_cast<size_t>(in_end_ - in_), static_cast<size_t>(out_end_ - out_)});
  if (count) std::memmove(out_, in_, count);
  in_ += count, out_ += count, length_ -= count;
  return length_ == 0 && end_block();
}

bool CarefulInflater::read_length_code() {
  for (; lengths_read_ < listed_; lengths_read_++) {
    if (!has(3)) return false;
    lengths_[kOrder[lengths_read_]] = static_cast<uint8_t>(take(3));
  }
  lengths_read_ = 0;
  length_code_.clear();
  // Symbols 16, 17 and 18 are repeats, whose counts take 2, 3 and 7 bits.
  for (unsigned symbol = 0; symbol < sizeof kOrder; symbol++)
    length_code_.add(lengths_[symbol], symbol << 16 | (symbol < 16 ? 0 : symbol < 18 ? symbol - 14 : 7));
  return enter(length_code_.build(7) ? Stage::kLengths : Stage::kDamaged);
}

bool CarefulInflater::read_lengths() {
  for (const unsigned total = literals_ + distances_; lengths_read_ < total;) {
    has(0);
    const Meaning meaning = decode(length_code_, bits_);
    if (!has(width_of(meaning))) return false;
    const unsigned symbol = meaning >> 16, extra = take(width_of(meaning)) >> (meaning >> 8 & 15);
    const unsigned count = symbol < 16 ? 1 : (symbol == 18 ? 11 : 3) + extra;
    if (count > total - lengths_read_ || (symbol == 16 && lengths_read_ == 0)) return enter(Stage::kDamaged);
    const unsigned length = symbol < 16 ? symbol : symbol == 16 ? lengths_[lengths_read_ - 1] : 0;
    std::memset(lengths_ + lengths_read_, static_cast<int>(length), count);
    lengths_read_ += count;
  }
  const bool sound =
      lengths_[kEndSymbol] != 0 &&
      build(dynamic_codes_.literals, lengths_, literals_, kLiteralMeanings.data()) &&
      build(dynamic_codes_.distances, lengths_ + literals_, distances_, kDistanceMeanings.data());
  return enter(sound ? Stage::kSymbols : Stage::kDamaged);
}

// Bits that have not come yet read as zeros, so a symbol counts only once all of its bits are there.
bool CarefulInflater::read_symbols() {
  for (;;) {
    if (length_ > 0 && !copy_match()) return false;
    has(0);
    const Meaning symbol = decode(codes_->literals, bits_);
    const unsigned width = width_of(symbol);
    if (width > bit_count_) return has(width);
    if (symbol & kUnknown) return enter(Stage::kDamaged);
    if (symbol & kEndOfBlock) return take(width), end_block();
    if (symbol & kLiteral) {
      if (out_ == out_end_) return false;
      *out_++ = static_cast<uint8_t>(symbol >> 16);
      take(width);
      continue;
    }
    const Meaning how_far = decode(codes_->distances, bits_ >> width);
    if (width + width_of(how_far) > bit_count_) return has(width + width_of(how_far));
    if (how_far & kUnknown) return enter(Stage::kDamaged);
    if (out_ == out_end_) return false;
    length_ = value_of(symbol, bits_);
    distance_ = value_of(how_far, bits_ >> width);
    take(width + width_of(how_far));
    if (distance_ > noted_ + static_cast<size_t>(out_ - fresh_)) return enter(Stage::kDamaged);
  }
}

inline bool CarefulInflater::copy_match() {
  const size_t count = std::min(length_, static_cast<size_t>(out_end_ - out_));
  const size_t start = static_cast<size_t>(out_ - fresh_), distance = distance_;
  uint8_t* const fresh = fresh_;
  size_t at = start;
  for (; at < start + count && at < distance; at++) fresh[at] = window_[(noted_ + at - distance) % kWindow];
  for (; at < start + count; at++) fresh[at] = fresh[at - distance];
  out_ += count;
  return (length_ -= count) == 0;
}

bool CarefulInflater::read_checksum() {
  take(bit_count_ % 8);
  if (!has(32)) return false;
  note_output(false);
  return enter(__builtin_bswap32(take(32)) == adler_ ? Stage::kEnd : Stage::kDamaged);
}

}  // namespace packlens
