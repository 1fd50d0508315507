#include "pool.h"

#include <sched.h>

#include <algorithm>
#include <chrono>
#include <system_error>

namespace packlens {
namespace {

// Tasks take about as long as putting a thread to sleep and waking it does, so it first looks on for a while.
template <typename Condition>
bool linger(std::unique_lock<std::mutex>& lock, Condition holds) {
  using Clock = std::chrono::steady_clock;
  lock.unlock();
  const auto limit = Clock::now() + std::chrono::microseconds(300);
  while (!holds() && Clock::now() < limit) std::this_thread::yield();
  lock.lock();
  return holds();
}

#if defined(__linux__)
int current_core() { return sched_getcpu(); }

// When V8's compiler takes a core for a moment, Linux often leaves a worker on its owner's core for
// several ticks more, with another core idle. This moves the calling thread away, and leaves it free again.
void leave_core(int core) {
  cpu_set_t allowed;
  if (core < 0 || core != current_core() || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  cpu_set_t others = allowed;
  CPU_CLR(core, &others);
  if (sched_setaffinity(0, sizeof others, &others) == 0) sched_setaffinity(0, sizeof allowed, &allowed);
}
#else
int current_core() { return -1; }
void leave_core(int) {}
#endif

}  // namespace

void Pool::submit(std::shared_ptr<Task> task) {
  std::unique_lock<std::mutex> lock(mutex_);
  owner_core_ = current_core();
  task->done = stopped_.load();
  if (stopped_) return;
  queue_.push_back(std::move(task));
  queued_ = queue_.size();
  const bool short_handed = queue_.size() > idle_ && workers_.size() + 1 < threads_;
  lock.unlock();
  submitted_.notify_one();
  if (!short_handed) return;
  try {
    workers_.emplace_back([this, thread = workers_.size() + 2] { work(thread); });
  } catch (const std::system_error&) {
    threads_ = workers_.size() + 1;  // the system has no more to give; those we have do the work
  }
}

// Filling memory that another core's cache holds can take three times as long, so a thread prefers its own
// tasks. A waiter puts what it awaits before other new tasks, which may be far longer.
void Pool::run_one(size_t thread, const Task* awaited, Workspace& workspace,
                   std::unique_lock<std::mutex>& lock) {
  const auto liking = [&](const std::shared_ptr<Task>& task) {
    if (task->thread == thread || (task->thread == 0 && (!awaited || task.get() == awaited))) return 2;
    return task.get() == awaited ? 1 : 0;
  };
  const auto position =
      std::max_element(queue_.begin(), queue_.end(), [&](auto& a, auto& b) { return liking(a) < liking(b); });
  const std::shared_ptr<Task> task = std::move(*position);
  queue_.erase(position);
  queued_ = queue_.size();
  lock.unlock();
  if (!awaited) leave_core(owner_core_);
  task->list.run(workspace, &stopped_);
  lock.lock();
  task->thread = thread;
  task->done = true;
  finished_.notify_all();
}

void Pool::work(size_t thread) {
  Workspace workspace;
  std::unique_lock<std::mutex> lock(mutex_);
  while (!stopped_) {
    if (!queue_.empty()) {
      run_one(thread, nullptr, workspace, lock);
    } else {
      idle_++;
      if (!linger(lock, [&] { return queued_ > 0 || stopped_; })) submitted_.wait(lock);
      idle_--;
    }
  }
}

void Pool::wait(Task& task, Workspace& workspace) {
  std::unique_lock<std::mutex> lock(mutex_);
  while (!task.done) {
    if (queue_.empty()) {
      if (!linger(lock, [&] { return task.done.load(); })) finished_.wait(lock);
    } else {
      run_one(1, &task, workspace, lock);
    }
  }
}

void Pool::stop() {
  {
    std::lock_guard<std::mutex> lock(mutex_);
    stopped_ = true;
    for (auto& task : queue_) task->done = true;
    queue_.clear();
  }
  submitted_.notify_all();
  finished_.notify_all();
  for (std::thread& worker : workers_) worker.join();
  workers_.clear();
}

}  // namespace packlens
