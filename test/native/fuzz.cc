// A libFuzzer target for inflating, checksums, deltas and lists. Besides what the sanitizers catch, it checks
// each result against a plainer way to the same answer.
#include <openssl/sha.h>
#include <zlib.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "../../native/kernels/checksum/checksum.h"
#include "../../native/kernels/inflate/careful-inflate.h"
#include "../../native/op-list.h"
#include "expect.h"

using namespace packlens;
using Buffer = std::vector<uint8_t>;

namespace {

// Nothing larger is made, as the store's own limit would see to.
constexpr size_t kLimit = 1 << 18;

struct Input {
  Bytes left;

  size_t number(int bytes = 1) {
    size_t value = 0;
    for (; bytes > 0 && left.size > 0; bytes--, left.size--) value = value * 256 + *left.data++;
    return value;
  }

  // A block of its own, so that AddressSanitizer sees a step past either end.
  Buffer take(size_t size) {
    size = std::min(size, left.size);
    left = {left.data + size, left.size - size};
    return Buffer(left.data - size, left.data);
  }
};

Bytes bytes(const Buffer& buffer) { return {buffer.data(), buffer.size()}; }
Space space(Buffer& buffer) { return {buffer.data(), buffer.size()}; }

Buffer pattern(size_t size) {
  Buffer buffer(size);
  for (size_t i = 0; i < size; i++) buffer[i] = static_cast<uint8_t>(i * 131 + (i >> 8));
  return buffer;
}

void put_size(Buffer& delta, size_t size) {
  for (; size >= 128; size >>= 7) delta.push_back(static_cast<uint8_t>(size | 128));
  delta.push_back(static_cast<uint8_t>(size));
}

// The careful inflater, given its input and its room in pieces of any size. Gives the bytes consumed, or -1.
Result inflate_in_pieces(const Buffer& stream, Buffer& out, size_t seed) {
  static CarefulInflater inflater;
  inflater.restart();
  size_t read = 0, written = 0;
  for (;;) {
    seed = seed * 1103515245 + 12345;
    Input rest{{stream.data() + read, stream.size() - read}};
    const Buffer piece = rest.take(1 + (seed >> 8) % (seed & 1 << 20 ? 3 : 300));
    Buffer room(std::min(out.size() - written, 1 + (seed >> 12) % (seed & 1 << 21 ? 3 : 40000)));
    Bytes unread = bytes(piece);
    Space unfilled = space(room);
    const Result status = inflater.step(unread, unfilled, false);
    std::copy(room.begin(), room.end() - unfilled.size, out.begin() + written);
    read += piece.size() - unread.size;
    written += room.size() - unfilled.size;
    if (status == 1 && written == out.size()) return static_cast<Result>(read);
    if (status != 0 || (unread.size == piece.size() && unfilled.size == room.size())) return -1;
  }
}

void fuzz_checksums(Input in, Workspace&) {
  Buffer all(in.number(2) % (in.number() % 8 ? 200 : 20000), static_cast<uint8_t>(~in.number()));
  const size_t seed = in.number(2);
  const Buffer more = in.take(SIZE_MAX);
  all.insert(all.end(), more.begin(), more.end());
  const size_t cut = seed % (all.size() + 1);
  const Bytes head{all.data(), cut}, tail{all.data() + cut, all.size() - cut};
  EXPECT(adler32_of(tail, adler32_of(head)) == adler32_z(1, all.data(), all.size()));
  EXPECT(crc32_of(tail, crc32_of(head)) == crc32_z(0, all.data(), all.size()));
  Buffer actual(seed & 1 ? 20 : 32), expected(actual.size());
  (seed & 1 ? SHA1 : SHA256)(all.data(), all.size(), expected.data());
  EXPECT(hash_of({head, tail}, space(actual)) == 0 && actual == expected);
}

void fuzz_inflate(Input in, Workspace& workspace) {
  const bool compresses = in.number() & 1;
  size_t size = in.number(2);
  Buffer stream = in.take(SIZE_MAX);
  if (compresses) {
    // Few distinct bytes and repeats of them, so that there are dynamic codes and matches of every kind.
    Buffer plain;
    for (size_t i = 0; i < stream.size(); i++) {
      const size_t distance = stream[i - (i > 0)] % 40 + 1u;
      if (stream[i] < 224 || distance > plain.size()) plain.push_back(stream[i] & (size >> 4 | 3));
      else
        for (int n = (stream[i] - 223) * 9; n > 0; n--) plain.push_back(plain[plain.size() - distance]);
    }
    uLongf length = compressBound(plain.size());
    stream.resize(length);
    compress2(stream.data(), &length, plain.data(), plain.size(), static_cast<int>(size % 10));
    stream.resize(length);
    if (size & 0x100) stream[(size >> 9) % length] ^= 1;
    size = plain.size() + (size % 7 == 0);
  }
  Buffer actual(size), expected(size + 1), start(size % 32);
  uLongf produced = expected.size();
  uLong consumed = stream.size();
  const bool sound =
      uncompress2(expected.data(), &produced, stream.data(), &consumed) == Z_OK && produced == size;
  const Result result = workspace.inflater.whole(bytes(stream), space(actual));
  EXPECT(sound ? result == static_cast<Result>(consumed) : result < 0);
  // Whatever the quick way accepts, zlib does too.
  static QuickInflater quick;
  Buffer quickly(size);
  if (quick.whole(bytes(stream), space(quickly))) EXPECT(sound && quickly == actual);
  Buffer carefully(size);
  EXPECT(inflate_in_pieces(stream, carefully, size) == (sound ? result : -1));
  if (sound) EXPECT(carefully == actual);
  const Result prefix = workspace.inflater.prefix(bytes(stream), space(start));
  if (!sound) return;
  EXPECT(std::equal(actual.begin(), actual.end(), expected.begin()));
  EXPECT(prefix == static_cast<Result>(start.size()) &&
         std::equal(start.begin(), start.end(), expected.begin()));
}

// A delta that is valid by construction, and its result.
Buffer make_delta(Input& in, const Buffer& base, Buffer& result) {
  Buffer body;
  for (size_t count = in.number() % 8; count > 0 && result.size() < kLimit / 2; count--) {
    const size_t from = in.number(2) % (base.size() + 1);
    const size_t length = std::min(in.number(2), base.size() - from);
    if (length > 0) {
      for (size_t byte : {size_t{0xb3}, from, from >> 8, length, length >> 8})
        body.push_back(static_cast<uint8_t>(byte));
      result.insert(result.end(), base.begin() + from, base.begin() + from + length);
    }
    const Buffer literal = in.take(in.number() % 8);
    if (!literal.empty()) body.push_back(static_cast<uint8_t>(literal.size()));
    body.insert(body.end(), literal.begin(), literal.end());
    result.insert(result.end(), literal.begin(), literal.end());
  }
  Buffer delta;
  put_size(delta, base.size());
  put_size(delta, result.size());
  delta.insert(delta.end(), body.begin(), body.end());
  return delta;
}

// A chain applied at once must fail, or not, just as it does link by link.
void fuzz_chain(Input in, Workspace& workspace) {
  const Buffer base = pattern(in.number(2));
  std::vector<Buffer> deltas;
  Buffer object = base;
  bool sound = true;
  for (size_t count = 1 + in.number() % 8; count > 0; count--) {
    Buffer expected;
    Buffer delta = make_delta(in, object, expected);
    const size_t harm = in.number() % 16;
    if (harm == 1) delta[in.number() % delta.size()] = static_cast<uint8_t>(in.number());
    if (harm == 2) delta = in.take(in.number());
    const Result size = checked_result_size(bytes(delta));
    if (size > static_cast<Result>(kLimit)) return;
    Buffer result(size < 0 ? expected.size() : static_cast<size_t>(size));
    const bool applies = workspace.patcher.apply(bytes(object), {bytes(delta)}, space(result)) == 0;
    if (harm != 1 && harm != 2) EXPECT(applies && result == expected);
    sound = sound && applies;
    object = result;
    deltas.insert(deltas.begin(), Buffer(delta));
  }
  std::vector<Bytes> links;
  for (const Buffer& delta : deltas) links.push_back(bytes(delta));
  Buffer composed(object.size());
  EXPECT((workspace.patcher.apply(bytes(base), links, space(composed)) == 0) == sound);
  if (sound) EXPECT(composed == object);
}

// Rows that are mostly sound must give what applying their deltas one by one does, whatever the others hold.
void fuzz_walk(Input in, Workspace& workspace) {
  struct {
    double data_at, length, id_at;
    int16_t from, to, type, is_item;
  } row;
  Buffer pack, rows, block(in.number(2)), table(8 + Items::kMost * (17 + 20));
  const Buffer ids = pattern(100), base = pattern(in.number());
  std::vector<Buffer> slots{base, {}, {}}, expected;
  bool sound = true;
  for (size_t count = in.number() % 8; count > 0; count--) {
    const auto from = static_cast<int16_t>(in.number() % 4 - 1), to = static_cast<int16_t>(in.number() % 3);
    Buffer object = from < 0 ? pattern(in.number()) : Buffer{};
    const Buffer plain = from < 0 ? object : make_delta(in, slots[from], object);
    uLongf length = compressBound(plain.size());
    Buffer stream(length);
    compress2(stream.data(), &length, plain.data(), plain.size(), 1);
    row = {double(pack.size()),     double(plain.size()), double(in.number()), from, to, 3,
           int16_t(in.number() & 1)};
    pack.insert(pack.end(), stream.begin(), stream.begin() + length);
    const auto row_bytes = reinterpret_cast<uint8_t*>(&row);
    if (in.number() % 16 == 1) {
      row_bytes[in.number() % sizeof row] = static_cast<uint8_t>(in.number());
      if (row.length > kLimit) row.length = 0.5;
      sound = false;
    }
    rows.insert(rows.end(), row_bytes, row_bytes + sizeof row);
    expected.push_back(slots[to] = object);
  }
  std::vector<uint16_t> steps;
  for (int type = 1; type <= 4; type++) steps.insert(steps.end(), {256, ' ', 257, 258, '\n', 259});
  if (in.number() % 8 == 1) steps[in.number() % steps.size()] = static_cast<uint16_t>(250 + in.number() % 12);
  const Items items(space(table));
  const Frame frame({reinterpret_cast<uint8_t*>(steps.data()), steps.size() * 2}, items.id_length());
  EXPECT(items.valid());
  if (!frame.valid()) return;

  const Bytes given = bytes(base);
  const Result done =
      workspace.walker.walk({bytes(pack), bytes(rows), bytes(ids), frame, items, space(block)}, &given,
                            &given + 1, workspace.inflater);
  if (done >= 0) EXPECT(frame.write(items, space(block)) == 0);
  EXPECT(done >= 0 || !sound);
  for (Result item = 0; sound && item < done; item++) {
    const auto object = block.begin() + static_cast<ptrdiff_t>(items.offset(item));
    EXPECT(items.size(item) == expected[item].size() &&
           std::equal(expected[item].begin(), expected[item].end(), object));
  }
  // Nor may any table lead a label astray.
  const Buffer noise = in.take(8);
  std::copy(noise.begin(), noise.end(),
            table.begin() + (in.number() % 3) * Items::kMost * 8 + in.number() % 24);
  frame.write(items, space(block));
}

// Any fields at all, over regions that hold any bytes.
void fuzz_batch(Input in, Workspace& workspace) {
  const double odd[] = {-1, 0.5, NAN, INFINITY, 4294967296.0, 9007199254740992.0, 1e300, -0.0};
  std::vector<double> fields(in.number() % 12 * kFields);
  for (size_t i = 0; i < fields.size(); i++) {
    const size_t field = i % kFields, value = in.number();
    const size_t range = field == kOp ? 13 : field == kSource || field == kTarget ? 5 : 248;
    fields[i] = value >= 248 ? odd[value - 248] : static_cast<double>(value % range);
  }
  RegionTable regions(4);
  for (size_t number : {1, 2}) {
    const Buffer contents = in.take(in.number());
    regions[number] = Region::allocate(contents.size());
    std::copy(contents.begin(), contents.end(), regions[number]->data());
  }
  Buffer caller = in.take(255);
  OpList list;
  list.load(fields.data(), fields.size() / kFields, regions, space(caller));
  regions.clear();
  list.run(workspace);
  size_t failures = list.finish(fields.data());
  for (size_t i = kResult; i < fields.size(); i += kFields) failures -= fields[i] < 0;
  EXPECT(failures == 0);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static Workspace workspace;
  Input in{{data, size}};
  const auto target = {fuzz_inflate, fuzz_checksums, fuzz_chain, fuzz_walk, fuzz_batch};
  const auto fuzz = target.begin()[in.number() % target.size()];
  fuzz(in, workspace);
  return 0;
}
