// The pool under contention, meant for ThreadSanitizer and AddressSanitizer.
#include "../../native/pool.h"

#include <unistd.h>
#include <zlib.h>

#include <chrono>
#include <cstring>
#include <thread>

#include "expect.h"

using namespace packlens;

namespace {

constexpr size_t kSize = 50000, kTasks = 24;

struct Job {
  std::shared_ptr<Task> task = std::make_shared<Task>();
  double fields[2 * kFields];
};

// Inflates region 1 into its own part of region 2, and takes the CRC of that.
void plan(Job& job, size_t part, const RegionTable& regions) {
  const double at = static_cast<double>(part * kSize), stored = static_cast<double>(regions[1]->size());
  const double fields[] = {static_cast<double>(Op::kInflate), 1, 0,  stored, 2, at, kSize, 0,
                           static_cast<double>(Op::kCrc),     2, at, kSize,  0, 0,  0,     0};
  std::memcpy(job.fields, fields, sizeof fields);
  job.task->list.load(job.fields, 2, regions, {});
}

enum class Upset { kNone, kStop, kTruncate };

void exercise(size_t threads, Upset upset) {
  std::vector<uint8_t> plain(kSize), stream(compressBound(kSize));
  for (size_t i = 0; i < kSize; i++) plain[i] = static_cast<uint8_t>(i * i >> 7);
  uLongf length = stream.size();
  compress(stream.data(), &length, plain.data(), kSize);
  FILE* file = std::tmpfile();
  EXPECT(file && write(fileno(file), stream.data(), length) == static_cast<ssize_t>(length));

  RegionTable regions{nullptr, Region::map_file(fileno(file), length), Region::allocate(kSize * kTasks)};
  const std::weak_ptr<Region> mapping = regions[1];
  const auto share = std::make_shared<Share>(threads, 4);
  std::vector<Job> jobs(kTasks);
  for (size_t part = 0; part < kTasks; part++) {
    if (upset == Upset::kTruncate && part == kTasks / 2) EXPECT(ftruncate(fileno(file), 0) == 0);
    plan(jobs[part], part, regions);
    share->submit(jobs[part].task);
  }
  regions.clear();

  // As an asynchronous loop does.
  std::atomic<size_t> heard{0};
  size_t watched = 0;
  for (size_t part = 0; upset == Upset::kNone && threads != 2 && part < kTasks; part += 2)
    watched += share->watch(*jobs[part].task, [&] { heard++; });
  while (heard < watched) std::this_thread::yield();
  if (upset == Upset::kStop) share->cancel();
  Workspace workspace;
  for (Job& job : jobs) share->wait(*job.task, workspace);
  EXPECT(heard == watched);

  for (Job& job : jobs) {
    const bool failed = job.task->list.finish(job.fields) > 0;
    const double crc = job.fields[kFields + kResult];
    if (!failed) EXPECT(crc == static_cast<double>(crc32(0, plain.data(), kSize)));
    else if (upset == Upset::kStop) EXPECT(crc == kCancelled);
    else EXPECT(upset == Upset::kTruncate && job.fields[kResult] == kUnreadable);
  }
  if (upset == Upset::kTruncate) EXPECT(jobs.back().fields[kResult] == kUnreadable);
  EXPECT(mapping.expired());
  std::fclose(file);
}

}  // namespace

// With the argument `--no-faults`, no file is truncated.
int main(int count, char**) {
  // Several at once, as with worker threads that each have a store.
  std::vector<std::thread> owners;
  for (size_t threads : {1, 2, 5}) {
    owners.emplace_back([=] {
      for (int round = 0; round < 20; round++) {
        exercise(threads, Upset::kNone);
        exercise(threads, Upset::kStop);
        if (count == 1) exercise(threads, Upset::kTruncate);
      }
    });
  }
  for (std::thread& owner : owners) owner.join();
  // The pool's threads end by themselves, and free what they hold.
  std::this_thread::sleep_for(std::chrono::milliseconds(600));
}
