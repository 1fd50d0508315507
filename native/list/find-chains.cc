#include <utility>

#include "../locate.h"
#include "list.h"
#include "window.h"

namespace packlens {
namespace {

// Ids are taken in groups that grow, since the work on those after a stop is lost.
constexpr size_t kFirstGroup = 2, kLargestGroup = 32;
// chain-finder.ts has these too, and the meaning of each field below.
constexpr size_t kMaxRequests = 512, kMaxOps = 1024, kMaxRecords = 16384, kMaxChain = 256;
constexpr double kFromResult = -1;

struct Rules {
  double max_depth, max_size, bytes_per_link, bytes_per_delta_byte, min_collapse, always_collapse;
};

struct Question {
  Rules rules;
  double id_length, first_op, first_record, most_ops, most_bytes, most_records;
  struct {
    double key, region;
  } packs[MappedPack::kMostSearched];
  WindowState window;
};

struct Answer {
  double op_count, note_count, record_count, bytes, entries, hits;
  WindowState window;
  double ops[kMaxOps][kFields], notes[kMaxOps][3];
  int32_t bounds[kMaxRequests], depths[kMaxRequests], records[kMaxRecords];
};

struct Link {
  uint64_t offset;
  // Where its bytes are: in the window if it has a record, and else in the pack.
  double from, size, base;
  int32_t record, length, type;
};

struct Pack {
  const MappedPack& file;
  uint64_t key;
  double region;
};

bool is_delta(int32_t type) { return type >= static_cast<int32_t>(MappedPack::kOffsetDelta); }

// `ChainLoader`, step for step. It allocates nothing, so it cannot fail with the window half changed.
class Loader {
 public:
  Loader(const Question& question, Window& window, Answer& answer)
      : question_(question), rules_(question.rules), window_(window), answer_(answer) {}

  bool is_full() const {
    return ops_ >= question_.most_ops || bytes_ >= question_.most_bytes ||
           records_ >= question_.most_records || ops_ + kMaxChain + 1 > kMaxOps ||
           records_ + kMaxChain > kMaxRecords;
  }

  // False, with nothing changed, if the request is for TypeScript.
  bool load(const Pack& pack, uint64_t offset, size_t request) {
    if (!trace(pack, offset) || !window_.has_room(new_records_, new_bytes_)) return false;
    hits_ += chain_hits_;
    collapse(pack);
    for (size_t i = 0; i < count_; i++) {
      const Link& link = links_[i];
      const bool is_needed = link.record < 0 || window_.is_fading(window_.records[link.record]);
      answer_.records[records_++] = is_needed ? admit(pack, link) : link.record;
    }
    if (!to_size(question_.first_record + records_, INT32_MAX, answer_.bounds[request]))
      answer_.bounds[request] = 0;
    answer_.depths[request] = depth_;
    return true;
  }

  void finish() const {
    answer_.window = window_.state();
    answer_.op_count = ops_, answer_.note_count = notes_, answer_.record_count = records_;
    answer_.bytes = bytes_, answer_.entries = entries_, answer_.hits = hits_;
  }

 private:
  bool trace(const Pack& pack, uint64_t offset) {
    const double max_depth = std::min<double>(rules_.max_depth, pack.file.count());
    new_bytes_ = new_records_ = chain_hits_ = 0;
    for (count_ = 0; count_ <= max_depth && count_ < kMaxChain;) {
      Link& link = links_[count_++];
      if (!read_link(pack, offset, link)) return false;
      if (!is_delta(link.type)) {
        const double depth = count_ - 1 + link.base;
        return depth <= max_depth && to_size(depth, INT32_MAX, depth_);
      }
      if (!to_size(link.base, pack.file.entries().size, offset)) return false;
    }
    return false;
  }

  bool read_link(const Pack& pack, uint64_t offset, Link& link) {
    const int32_t number = window_.find(pack.key + offset);
    if (number >= 0) {
      const Record& record = window_.records[number];
      link = {offset,     static_cast<double>(record.offset), record.size, record.base, number, record.length,
              record.type};
      chain_hits_++;
      if (!window_.is_fading(record)) return true;
    } else {
      MappedPack::Entry entry{};
      if (!pack.file.parse_sound(offset, entry) || entry.size > rules_.max_size || entry.size > INT32_MAX)
        return false;
      const auto type = static_cast<int32_t>(entry.type), length = static_cast<int32_t>(entry.size);
      link = {offset,
              static_cast<double>(entry.data_at),
              is_delta(type) ? kFromResult : length,
              is_delta(type) ? static_cast<double>(entry.base_at) : 0,
              -1,
              length,
              type};
    }
    new_records_++;
    new_bytes_ += link.length;
    return true;
  }

  void collapse(const Pack& pack) {
    size_t top = count_;
    while (top > 0 && links_[top - 1].record >= 0 && links_[top - 1].size >= 0) top--;
    if (top == count_) return;
    const double deltas = count_ - 1 - top;
    int32_t size;
    if (deltas < rules_.min_collapse || !to_size(links_[top].size, INT32_MAX, size)) return;
    double cost = deltas * rules_.bytes_per_link;
    for (size_t i = top; i < count_ - 1; i++) cost += links_[i].length * rules_.bytes_per_delta_byte;
    const bool pays = deltas >= rules_.always_collapse || cost >= size;
    if (!pays || !window_.has_room(new_records_ + 1, new_bytes_ + size)) return;

    const Link& foot = links_[count_ - 1];
    const double ring = window_.state().region;
    const int32_t record =
        window_.add(pack.key + links_[top].offset, foot.type, size, depth_ - static_cast<double>(top));
    for (size_t i = top; i < count_ - 1; i++) add(Op::kLink, ring, links_[i].from, links_[i].length, 0, 0, 0);
    fill(record, Op::kApply, ring, foot.from, foot.length, size);
    links_[top].record = record;
    count_ = top + 1;
  }

  int32_t admit(const Pack& pack, const Link& link) {
    const int32_t record = window_.add(pack.key + link.offset, link.type, link.length, link.base);
    if (link.record >= 0) {
      fill(record, Op::kCopy, window_.state().region, link.from, link.length, link.size);
    } else {
      const Op inflate = is_delta(link.type) ? Op::kInflateDelta : Op::kInflate;
      fill(record, inflate, pack.region, link.from, pack.file.entries().size - link.from, link.size);
      bytes_ += link.length;
      entries_++;
    }
    return record;
  }

  // Plans the operation that gives `record` its bytes, with a note of the size to expect.
  void fill(int32_t record, Op op, double source, double from, double length, double expected) {
    double* const note = answer_.notes[notes_++];
    note[0] = question_.first_op + ops_, note[1] = record, note[2] = expected;
    const Record& place = window_.records[record];
    add(op, source, from, length, window_.state().region, place.offset, place.length);
  }

  void add(Op op, double source, double from, double length, double target, double to, double size) {
    const double fields[kFields] = {static_cast<double>(op), source, from, length, target, to, size, 0};
    std::memcpy(answer_.ops[ops_++], fields, sizeof fields);
  }

  const Question& question_;
  const Rules& rules_;
  Window& window_;
  Answer& answer_;
  uint32_t ops_ = 0, notes_ = 0, records_ = 0;
  double bytes_ = 0, entries_ = 0, hits_ = 0;

  // The chain that was traced last, and what it would add to the window.
  Link links_[kMaxChain];
  size_t count_ = 0;
  int32_t depth_ = 0;
  double new_bytes_ = 0, new_records_ = 0, chain_hits_ = 0;
};

// Walks some chains side by side, only to bring them into the processor's cache. Alone, each would wait for
// memory at every link.
void scout(const std::vector<Pack>& packs, const Window& window, const Location* starts, size_t count) {
  Location places[kLargestGroup];
  size_t left = 0;
  const auto visit = [&](Location place, bool is_likely_new) {
    const Pack& pack = packs[place.pack];
    if (place.offset == 0 || place.offset >= pack.file.entries().size) return;
    window.prefetch_bucket(pack.key + place.offset);
    if (is_likely_new) prefetch_line(pack.file.entries().data + place.offset);
    places[left++] = place;
  };
  for (size_t i = 0; i < count; i++) visit(starts[i], true);
  for (size_t level = 0; left > 1 && level < kMaxChain; level++) {
    count = std::exchange(left, 0);
    for (size_t i = 0; i < count; i++) window.prefetch_record(packs[places[i].pack].key + places[i].offset);
    for (size_t i = 0; i < count; i++) {
      Location place = places[i];
      const Pack& pack = packs[place.pack];
      const int32_t number = window.find(pack.key + place.offset);
      MappedPack::Entry entry{};
      if (number < 0) {
        if (pack.file.parse(place.offset, entry)) visit({entry.base_at, place.pack}, true);
      } else if (const Record& record = window.records[number]; is_delta(record.type)) {
        if (to_size(record.base, kMaxSafeInteger, place.offset)) visit(place, false);
      }
    }
  }
}

// Returns how many it has loaded.
size_t load_all(Loader& loader, const std::vector<MappedPack>& files, const std::vector<Pack>& packs,
                const Window& window, Bytes ids, size_t id_length) {
  const size_t total = std::min(ids.size / id_length, kMaxRequests);
  size_t done = 0;
  for (size_t group = kFirstGroup; done < total; group = std::min(group * 4, kLargestGroup)) {
    Location places[kLargestGroup];
    const size_t count = std::min(group, total - done);
    locate(files, ids.data + done * id_length, id_length, count, places);
    scout(packs, window, places, count);
    for (size_t i = 0; i < count; i++, done++) {
      const auto [offset, pack] = places[i];
      if (offset == 0 || loader.is_full() || !loader.load(packs[pack], offset, done)) return done;
    }
  }
  return done;
}

}  // namespace

Result find_chains(Bytes ids, Space target, const Workspace& workspace) {
  const std::vector<Bytes>& links = workspace.links;
  if (!MappedPack::are_pairs(links.size()) || links[0].size != sizeof(Question)) return kUnreadable;
  if (target.size != sizeof(Answer) || reinterpret_cast<uintptr_t>(target.data) % alignof(Answer))
    return kWrongSize;
  const auto question = value_at<Question>(links[0].data);
  Window window(workspace.first_target, question.window);
  if (!window.valid() || (question.id_length != 20 && question.id_length != 32)) return kUnreadable;
  const auto id_length = static_cast<size_t>(question.id_length);

  std::vector<MappedPack> files;
  for (size_t i = 1; i < links.size(); i += 2) files.emplace_back(links[i], links[i + 1], id_length);
  std::vector<Pack> packs;
  for (size_t i = 0; i < files.size(); i++) {
    uint64_t key;
    if (!to_size(question.packs[i].key, kMaxSafeInteger, key)) return kUnreadable;
    packs.push_back({files[i], key, question.packs[i].region});
  }
  Loader loader(question, window, *reinterpret_cast<Answer*>(target.data));
  const size_t done = load_all(loader, files, packs, window, ids, id_length);
  loader.finish();
  return static_cast<Result>(done);
}

}  // namespace packlens
