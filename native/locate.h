// Where many ids lie among a few packs.
#pragma once

#include <vector>

#include "mapped-pack.h"

namespace packlens {

// An offset of 0 is no entry's.
struct Location {
  uint64_t offset = 0;
  size_t pack = 0;
};

// Each search would wait for memory two or three times, so later ones are begun early, in the first pack.
inline void locate(const std::vector<MappedPack>& packs, const uint8_t* ids, size_t id_length, size_t count,
                   Location* places) {
  constexpr size_t kStep = 8;
  for (size_t ahead = 0; ahead < count + 2 * kStep; ahead++) {
    if (ahead < count) packs[0].prefetch_guess(ids + ahead * id_length);
    if (ahead >= kStep && ahead - kStep < count) packs[0].prefetch_closer(ids + (ahead - kStep) * id_length);
    if (ahead < 2 * kStep) continue;
    const size_t i = ahead - 2 * kStep;
    places[i] = {};
    for (size_t pack = 0; pack < packs.size(); pack++) {
      uint32_t position;
      if (!packs[pack].search(ids + i * id_length, position)) continue;
      const uint64_t offset = packs[pack].offset_at(position);
      if (offset < packs[pack].entries().size) places[i] = {offset, pack};
      break;
    }
  }
}

}  // namespace packlens
