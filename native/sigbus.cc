#include "sigbus.h"

#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <mutex>

namespace packlens {

// The handler can take no lock, so slots are never freed: they stay on one list and are reused.
struct FaultGuard::Slot {
  std::atomic<uintptr_t> begin{0};
  std::atomic<uintptr_t> end{0};
  std::atomic<bool> faulted{false};
  Slot* next = nullptr;
  Slot* next_free = nullptr;
};

namespace {

using Slot = FaultGuard::Slot;

std::atomic<Slot*> all_slots{nullptr};
Slot* free_slots = nullptr;
uintptr_t page_size = 0;
struct sigaction previous;

// Never destroyed, since threads may still be reading when the process exits.
std::mutex& slot_mutex() {
  static auto* mutex = new std::mutex;
  return *mutex;
}

bool absorb(uintptr_t address) {
  for (Slot* slot = all_slots.load(); slot; slot = slot->next) {
    // `begin` is read twice so that a slot that is being reused cannot show a mix of two ranges.
    const uintptr_t begin = slot->begin.load();
    if (begin == 0 || address < begin || address >= slot->end.load() || begin != slot->begin.load()) continue;
    slot->faulted.store(true);
    // All the rest is replaced at once: a mapping per page could exhaust the kernel's limit.
    const uintptr_t page = address & ~(page_size - 1);
    return mmap(reinterpret_cast<void*>(page), slot->end.load() - page, PROT_READ,
                MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) != MAP_FAILED;
  }
  return false;
}

void pass_on(int signal, siginfo_t* info, void* context, bool is_fault) {
  if (previous.sa_handler == SIG_IGN && !is_fault) return;
  if (previous.sa_handler == SIG_DFL || previous.sa_handler == SIG_IGN) {
    ::signal(signal, SIG_DFL);
    raise(signal);
  } else if (previous.sa_flags & SA_SIGINFO) {
    previous.sa_sigaction(signal, info, context);
  } else {
    previous.sa_handler(signal);
  }
}

void on_sigbus(int signal, siginfo_t* info, void* context) {
  const int saved_errno = errno;
  const bool is_fault =
      info->si_code == BUS_ADRERR || info->si_code == BUS_OBJERR || info->si_code == BUS_ADRALN;
  if (!is_fault || !absorb(reinterpret_cast<uintptr_t>(info->si_addr)))
    pass_on(signal, info, context, is_fault);
  errno = saved_errno;
}

void install_handler() {
  page_size = static_cast<uintptr_t>(sysconf(_SC_PAGESIZE));
  struct sigaction action = {};
  action.sa_sigaction = on_sigbus;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART;
  sigemptyset(&action.sa_mask);
  sigaction(SIGBUS, &action, &previous);
}

}  // namespace

FaultGuard::FaultGuard(Bytes range) {
  std::lock_guard<std::mutex> lock(slot_mutex());
  if (page_size == 0) install_handler();
  if (free_slots) {
    slot_ = free_slots;
    free_slots = slot_->next_free;
  } else {
    slot_ = new Slot;
    slot_->next = all_slots.load();
    all_slots.store(slot_);
  }
  const auto begin = reinterpret_cast<uintptr_t>(range.data);
  slot_->faulted.store(false);
  slot_->end.store(begin + range.size);
  slot_->begin.store(begin);
}

FaultGuard::~FaultGuard() {
  std::lock_guard<std::mutex> lock(slot_mutex());
  slot_->begin.store(0);
  slot_->next_free = free_slots;
  free_slots = slot_;
}

bool FaultGuard::faulted() const { return slot_->faulted.load(std::memory_order_relaxed); }

}  // namespace packlens
