#include "pool.h"

#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace packlens {
namespace {

using Lock = std::unique_lock<std::mutex>;
using Clock = std::chrono::steady_clock;
using std::chrono::microseconds;

constexpr size_t kOwner = 1;
// The default of 8 MiB counts against a cap on address space. No operation recurses.
constexpr size_t kStackBytes = 512 << 10;
constexpr microseconds kLinger{300}, kNap{20}, kBetweenNaps{2000}, kIdleLife{200000};

// Tasks take about as long as putting a thread to sleep and waking it does, so it first looks on for a while.
template <typename Condition>
void linger(Lock& lock, Condition holds) {
  lock.unlock();
  const auto limit = Clock::now() + kLinger;
  while (!holds() && Clock::now() < limit) std::this_thread::yield();
  lock.lock();
}

// Only where it takes no system call, which a service's filter might forbid.
int current_core() {
#if defined(__linux__) && defined(__x86_64__)
  return sched_getcpu();
#else
  return -1;
#endif
}

}  // namespace

class Pool {
 public:
  // Never destroyed, since its threads may still be working when the process exits.
  static Pool& instance() {
    static Pool* pool = new Pool;
    return *pool;
  }

  // After `share` has gained a task, or leave to use another thread.
  void offer(Share& share) {
    if (share.queue_.empty() || share.running_ >= share.helpers_) return;
    if (!share.is_listed_) shares_.push_back(share.shared_from_this());
    share.is_listed_ = true;
    offers_++;
    size_t wanted = 0;
    for (size_t i = 0; i < shares_.size() && wanted <= idle_; i++) {
      const Share& other = *shares_[i];
      wanted += std::min(other.queue_.size(), other.helpers_ - std::min(other.helpers_, other.running_));
    }
    if (idle_ > 0) offered_.notify_one();
    if (wanted > idle_ && threads < share.cores_) start_thread();
  }

  // Filling memory that another core's cache holds can take three times as long, so a thread prefers its own
  // tasks. An owner puts what it awaits before other new tasks, which may be far longer.
  void run_one(Share& share, size_t thread, const Task* awaited, Workspace& workspace, Lock& lock) {
    const auto liking = [&](const std::shared_ptr<Task>& task) {
      if (task->on_done) return 3;
      if (task->thread == thread || (task->thread == 0 && (!awaited || task.get() == awaited))) return 2;
      return task.get() == awaited ? 1 : 0;
    };
    auto& queue = share.queue_;
    const auto position =
        std::max_element(queue.begin(), queue.end(), [&](auto& a, auto& b) { return liking(a) < liking(b); });
    std::shared_ptr<Task> task = std::move(*position);
    queue.erase(position);
    lock.unlock();
    task->list.run(workspace, &share.cancelled_);
    lock.lock();
    task->thread = thread;
    task->done = true;
    finished.notify_all();
    if (task->on_done && !share.cancelled_) task->on_done();
    if (!share.cancelled_) return;
    // This may be the last hold on its regions, and unmapping them takes a while.
    lock.unlock();
    task.reset();
    lock.lock();
  }

  std::mutex mutex;
  std::condition_variable finished;
  size_t threads = 0;

 private:
  // If the system has no more threads to give, those that there are do the work.
  void start_thread() {
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0) return;
    pthread_attr_setstacksize(&attributes, kStackBytes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_t thread;
    const auto enter = [](void*) -> void* { return instance().work(), nullptr; };
    if (pthread_create(&thread, &attributes, enter, nullptr) == 0) threads++, idle_++;
    pthread_attr_destroy(&attributes);
  }

  // The share whose turn it is, which goes to the back; or null.
  std::shared_ptr<Share> next_share() {
    while (!shares_.empty()) {
      std::shared_ptr<Share> share = std::move(shares_.front());
      shares_.pop_front();
      share->is_listed_ = !share->queue_.empty() && share->running_ < share->helpers_;
      if (!share->is_listed_) continue;
      shares_.push_back(share);
      return share;
    }
    return nullptr;
  }

  // False if nothing was offered in a thread's idle life.
  bool await_offer(Lock& lock) {
    const size_t seen = offers_;
    const auto is_offered = [&] { return offers_ != seen; };
    linger(lock, is_offered);
    return offered_.wait_for(lock, kIdleLife, is_offered);
  }

  void work() {
    Workspace workspace;
    Lock lock(mutex);
    const size_t number = ++last_number_;
    for (Clock::time_point last_nap;;) {
      const std::shared_ptr<Share> share = next_share();
      if (!share && await_offer(lock)) continue;
      if (!share) break;
      // When V8's compiler takes a core for a moment, Linux often leaves this thread on its owner's core for
      // several ticks more. A thread that wakes is put on an idle core, if there is one.
      const int core = current_core();
      if (core >= 0 && core == share->owner_core_ && Clock::now() > last_nap + kBetweenNaps) {
        offered_.wait_for(lock, kNap);
        last_nap = Clock::now();
        continue;
      }
      idle_--, share->running_++;
      run_one(*share, number, nullptr, workspace, lock);
      idle_++, share->running_--;
      if (share->is_listed_ || share->queue_.empty()) continue;
      shares_.push_back(share);
      share->is_listed_ = true;
    }
    threads--, idle_--;
  }

  std::condition_variable offered_;
  std::deque<std::shared_ptr<Share>> shares_;  // those that may have a task for a thread
  std::atomic<size_t> offers_{0};
  size_t idle_ = 0;
  size_t last_number_ = kOwner;
};

void Share::submit(std::shared_ptr<Task> task) {
  Pool& pool = Pool::instance();
  if (helpers_ < threads_) owner_core_ = current_core();
  const Lock lock(pool.mutex);
  task->done = cancelled_.load();
  if (cancelled_) return;
  queue_.push_back(std::move(task));
  pool.offer(*this);
}

void Share::wait(Task& task, Workspace& workspace) {
  Pool& pool = Pool::instance();
  Lock lock(pool.mutex);
  while (!task.done) {
    if (!queue_.empty()) {
      pool.run_one(*this, kOwner, &task, workspace, lock);
      continue;
    }
    const auto is_done = [&] { return task.done.load(); };
    linger(lock, is_done);
    pool.finished.wait(lock, is_done);
  }
}

bool Share::watch(Task& task, std::function<void()> on_done) {
  Pool& pool = Pool::instance();
  const Lock lock(pool.mutex);
  // The owner does not work for a loop that it only watches.
  helpers_ = threads_;
  owner_core_ = -1;
  pool.offer(*this);
  if (task.done || pool.threads == 0) return false;
  task.on_done = std::move(on_done);
  return true;
}

void Share::cancel() {
  std::deque<std::shared_ptr<Task>> dropped;
  const Lock lock(Pool::instance().mutex);
  cancelled_ = true;
  for (auto& task : queue_) task->done = true;
  dropped.swap(queue_);
}

}  // namespace packlens
