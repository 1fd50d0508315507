// The threads of one bulk read.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "op-list.h"

namespace packlens {

struct Task {
  OpList list;
  std::atomic<bool> done{false};
  // The thread that it would best run on, and afterwards the one that ran it. Waiters are number 1.
  size_t thread = 0;
};

// Whoever waits for a task works too, so `threads` counts the waiter, and 1 starts no thread at all.
class Pool {
 public:
  explicit Pool(size_t threads) : threads_(threads) {}
  ~Pool() { stop(); }

  // Only the thread that owns the pool submits and stops. Any thread may wait.
  void submit(std::shared_ptr<Task> task);

  // Runs queued tasks until `task` is done.
  void wait(Task& task, Workspace& workspace);

  // Cancels all tasks after their current operation, and joins the threads.
  void stop();

 private:
  using Queue = std::deque<std::shared_ptr<Task>>;

  void work(size_t thread);
  void run_one(size_t thread, const Task* awaited, Workspace& workspace, std::unique_lock<std::mutex>& lock);

  size_t threads_;
  size_t idle_ = 0;
  std::atomic<int> owner_core_{-1};
  std::atomic<bool> stopped_{false};
  std::atomic<size_t> queued_{0};  // the queue's size, for threads that do not hold the mutex
  std::mutex mutex_;
  std::condition_variable submitted_, finished_;
  Queue queue_;
  std::vector<std::thread> workers_;
};

}  // namespace packlens
