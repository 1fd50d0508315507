// Inflates a zlib stream piece by piece, where the host has no zlib. It accepts just what zlib does.
#pragma once

#include "../host.h"
#include "alphabets.h"

namespace packlens {

class CarefulInflater final : public StreamInflater {
 public:
  CarefulInflater() { restart(); }
  void restart() override;
  Result step(Bytes& in, Space& out, bool is_last) override;

 private:
  static constexpr size_t kWindow = 32 << 10;

  // What comes next in the stream. Each stage reads its bits all at once, or waits for more.
  enum class Stage {
    kHeader,
    kBlockHeader,
    kStoredHeader,
    kStoredBytes,
    kCounts,
    kLengthCode,
    kLengths,
    kSymbols,
    kChecksum,
    kEnd,
    kDamaged
  };

  // These give false if they need more input or more room.
  bool advance();
  bool read_block_header();
  bool copy_stored_bytes();
  bool read_length_code();
  bool read_lengths();
  bool read_symbols();
  bool copy_match();
  bool read_checksum();

  bool enter(Stage stage) { return stage_ = stage, true; }
  bool end_block() { return enter(is_last_block_ ? Stage::kChecksum : Stage::kBlockHeader); }
  bool has(unsigned bits);
  unsigned take(unsigned bits);
  void return_spare_bytes();
  void note_output(bool keeps_window);

  Stage stage_;
  uint64_t bits_;
  unsigned bit_count_;
  // Whether the stage is short of input, so that all of `bits_` belongs to the stream.
  bool is_starved_;
  bool is_last_block_;
  uint32_t adler_;

  // These hold during one step. Output before `fresh_` is in the checksum and the window.
  const uint8_t *in_start_, *in_, *in_end_;
  uint8_t *fresh_, *out_, *out_end_;

  // What is left of a stored block or a match.
  size_t length_, distance_;

  unsigned literals_, distances_, listed_, lengths_read_;
  uint8_t lengths_[kLiteralSymbols + kDistanceSymbols];
  HuffmanCode<sizeof kOrder, 7> length_code_;
  BlockCodes dynamic_codes_;
  const BlockCodes* codes_;

  // A ring of the latest output, by its position in the whole.
  uint64_t noted_;
  uint8_t window_[kWindow];
};

}  // namespace packlens
