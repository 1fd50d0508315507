// The one pool of threads that serves the process, worker threads included.
#pragma once

#include <deque>
#include <functional>

#include "op-list.h"

namespace packlens {

struct Task {
  OpList list;
  std::atomic<bool> done{false};
  // The thread that it would best run on, and afterwards the one that ran it. Its owner is number 1.
  size_t thread = 0;
  std::function<void()> on_done;
};

// One loop's use of the pool. Threads start when a task finds none free, end when they have been idle for a
// while, and serve the shares in turn. Only the thread that made a share may call it.
class Share : public std::enable_shared_from_this<Share> {
 public:
  // At most `threads` work for it at once, its owner among them while that waits. The pool grows to `cores`
  // at most.
  Share(size_t threads, size_t cores) : threads_(threads), cores_(cores), helpers_(threads - 1) {}

  void submit(std::shared_ptr<Task> task);
  // Runs this share's tasks until `task` is done.
  void wait(Task& task, Workspace& workspace);
  // Has a thread of the pool call `on_done` after `task`. False, and no call, if it is done, or if the system
  // gives no thread and the owner must `wait`.
  bool watch(Task& task, std::function<void()> on_done);
  // Drops the tasks that wait, and ends the others after their current operation. It does not wait for that.
  void cancel();

 private:
  friend class Pool;

  const size_t threads_, cores_;
  std::atomic<bool> cancelled_{false};
  std::atomic<int> owner_core_{-1};
  // The pool's mutex guards the rest.
  size_t helpers_;  // how many of the pool's threads may work for it
  size_t running_ = 0;
  bool is_listed_ = false;
  std::deque<std::shared_ptr<Task>> queue_;
};

}  // namespace packlens
