#include <array>

#include "batch.h"

namespace packlens {
namespace {

// Upper case is no digit here.
constexpr auto kDigitValues = [] {
  std::array<int8_t, 256> values{};
  for (int byte = 0; byte < 256; byte++) {
    const bool is_digit = byte >= '0' && byte <= '9', is_letter = byte >= 'a' && byte <= 'f';
    values[byte] = static_cast<int8_t>(is_digit ? byte - '0' : is_letter ? byte - 'a' + 10 : -1);
  }
  return values;
}();

bool decode(const uint8_t* hex, uint8_t* id, size_t length) {
  int seen = 0;
  for (size_t i = 0; i < length; i++) {
    const int high = kDigitValues[hex[2 * i]], low = kDigitValues[hex[2 * i + 1]];
    id[i] = static_cast<uint8_t>(high * 16 + low);
    seen |= high | low;
  }
  return seen >= 0;
}

bool is_blank(uint8_t byte) { return byte == ' ' || byte == '\t'; }

}  // namespace

Result split_ids(Bytes text, Space ids, const Workspace& workspace) {
  uint32_t settings[4];
  if (!read_settings(workspace, settings)) return kUnreadable;
  const auto [id_length, delimiter, with_rest, start] = settings;
  const Space rests = workspace.first_target;
  const size_t most = ids.size / id_length;
  if (rests.size != most * 8 || text.size > UINT32_MAX || start > text.size) return kWrongSize;

  size_t count = 0;
  for (size_t at = start; count < most && text.size - at > 2 * id_length; count++, at++) {
    if (!decode(text.data + at, ids.data + count * id_length, id_length)) break;
    at += 2 * id_length;
    size_t rest_at = at;
    if (with_rest && is_blank(text.data[at])) {
      while (at < text.size && is_blank(text.data[at])) at++;
      rest_at = at;
      while (at < text.size && text.data[at] != delimiter && text.data[at] != 0) at++;
    }
    if (at == text.size || text.data[at] != delimiter || text.data[at - 1] == '\r') break;
    const uint32_t rest[2] = {static_cast<uint32_t>(rest_at), static_cast<uint32_t>(at)};
    std::memcpy(rests.data + count * sizeof rest, rest, sizeof rest);
  }
  return static_cast<Result>(count);
}

}  // namespace packlens
