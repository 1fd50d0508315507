// Inflates a zlib stream (RFC 1950 and 1951) whose bytes and whose result are both wholly in memory.
// With no state to keep between calls, it takes about half of zlib's time on pack entries.
//
// It only ever accepts. On anything wrong or unusual it gives up, and a `StreamInflater` has the last word.
#pragma once

#include "alphabets.h"

namespace packlens {

class QuickInflater {
 public:
  // The stream must fill `out` exactly. Gives the bytes consumed, or 0 if it gave up.
  size_t whole(Bytes in, Space out);

  // Stops when `out` is full or the stream ends. Gives the bytes produced, or 0 if it gave up.
  size_t prefix(Bytes in, Space out);

 private:
  BlockCodes codes_;
};

}  // namespace packlens
