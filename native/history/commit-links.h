#pragma once

#include <string_view>
#include <vector>

#include "tree-diff.h"

namespace packlens {

// The twin of `parseCommitLinks` in src/objects/commit.ts, for commits as git writes them.
struct Links {
  RawId tree;
  std::vector<RawId> parents;
  uint32_t time;

  bool parse(Bytes commit, size_t id_length) {
    std::string_view text(reinterpret_cast<const char*>(commit.data), commit.size);
    const auto take = [&](std::string_view word) {
      const bool is_there = text.substr(0, word.size()) == word;
      if (is_there) text.remove_prefix(word.size());
      return is_there;
    };
    const auto take_id = [&](RawId& id) {
      if (text.size() < 2 * id_length) return false;
      bool is_hex = true;
      const auto digit = [&](unsigned char c) {
        is_hex &= static_cast<unsigned>(c - '0') < 10 || static_cast<unsigned>(c - 'a') < 6;
        return (c & 15) + 9 * (c >> 6);
      };
      for (size_t i = 0; i < id_length; i++) {
        const int high = digit(text[2 * i]);
        id[i] = static_cast<uint8_t>(high << 4 | digit(text[2 * i + 1]));
      }
      text.remove_prefix(2 * id_length);
      return is_hex && take("\n");
    };

    parents.clear();
    if (!take("tree ") || !take_id(tree)) return false;
    while (take("parent ")) {
      if (!take_id(parents.emplace_back())) return false;
    }
    if (!take("author ") || text.find('\n') == text.npos) return false;
    text.remove_prefix(text.find('\n') + 1);
    if (!take("committer ") || text.find('\n') == text.npos) return false;
    text = text.substr(0, text.find('\n'));
    if (text.rfind('>') == text.npos) return false;
    text.remove_prefix(text.rfind('>') + 1);
    if (!take(" ")) return false;
    uint64_t seconds = 0;
    size_t digits = 0;
    for (; digits < text.size() && digits < 11 && text[digits] >= '0' && text[digits] <= '9'; digits++) {
      seconds = seconds * 10 + (text[digits] - '0');
    }
    time = static_cast<uint32_t>(seconds);
    return digits > 0 && digits < 11 && seconds == time;
  }
};

}  // namespace packlens
