// Lets an addon that was built on a new glibc load on 2.17. Each definition here is hidden, and so takes the
// place of glibc's for this addon and its static C++ runtime alone. test/native/floor.test.ts names whatever
// is missing.
#include <cstdint>  // and with it __GLIBC__

#if defined(__GLIBC__) && (defined(__x86_64__) || defined(__aarch64__))

#include <link.h>
#include <time.h>

#if defined(__x86_64__)
#define OLDEST "GLIBC_2.2.5"
#define JUMP "jmp "
#define THROUGH_TABLE "@PLT"
#else
#define OLDEST "GLIBC_2.17"
#define JUMP "b "
#define THROUGH_TABLE ""
#endif

// Makes `name` a jump to the oldest version of `target`.
#define FORWARD(name, target)                                                                             \
  asm(".pushsection .text." #name ",\"ax\"\n.balign 4\n.globl " #name "\n.hidden " #name "\n.type " #name \
      ",%function\n" #name ": " JUMP "oldest_" #name THROUGH_TABLE "\n.symver oldest_" #name "," #target  \
      "@" OLDEST "\n.popsection")

// 2.34 moved these into libc under a new version, unchanged. On an older system the host has loaded their
// libraries.
#if __GLIBC_PREREQ(2, 34)
FORWARD(__pthread_key_create, pthread_key_create);
FORWARD(dlsym, dlsym);
FORWARD(pthread_attr_setstacksize, pthread_attr_setstacksize);
FORWARD(pthread_create, pthread_create);
FORWARD(pthread_detach, pthread_detach);
FORWARD(pthread_getspecific, pthread_getspecific);
FORWARD(pthread_join, pthread_join);
FORWARD(pthread_key_create, pthread_key_create);
FORWARD(pthread_key_delete, pthread_key_delete);
FORWARD(pthread_once, pthread_once);
FORWARD(pthread_setspecific, pthread_setspecific);
FORWARD(pthread_sigmask, pthread_sigmask);
#endif
// New names for what, as this addon calls them, are the same functions.
#if __GLIBC_PREREQ(2, 28)
FORWARD(fcntl64, fcntl);
#endif
#if __GLIBC_PREREQ(2, 38)
FORWARD(__isoc23_strtoul, strtoul);
#endif

// The labels keep these apart from glibc's declarations, whose visibility cannot be changed.
#define HIDDEN_AS(name) asm(#name) __attribute__((visibility("hidden")))

char is_single_threaded HIDDEN_AS(__libc_single_threaded) = 0;

extern "C" int pthread_cond_timedwait(pthread_cond_t*, pthread_mutex_t*, const timespec*);
int wait_by_clock(pthread_cond_t*, pthread_mutex_t*, clockid_t, const timespec*)
    HIDDEN_AS(pthread_cond_clockwait);

// Setting the system's time changes how long this waits. Only idle threads do.
int wait_by_clock(pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t clock, const timespec* limit) {
  constexpr int64_t kSecond = 1000000000;
  timespec now, real;
  clock_gettime(clock, &now);
  clock_gettime(CLOCK_REALTIME, &real);
  const int64_t end =
      (real.tv_sec + limit->tv_sec - now.tv_sec) * kSecond + real.tv_nsec + limit->tv_nsec - now.tv_nsec;
  real = {end / kSecond, end % kSecond};
  return pthread_cond_timedwait(condition, mutex, &real);
}

#if __GLIBC_PREREQ(2, 35)
int find_object(void*, dl_find_object*) HIDDEN_AS(_dl_find_object);

// The unwinder asks which loaded file holds `address`, and uses only that file's table of frames.
int find_object(void* address, dl_find_object* result) {
  *result = {};
  result->dlfo_map_start = address;
  const auto visit = [](dl_phdr_info* file, size_t, void* data) -> int {
    auto& found = *static_cast<dl_find_object*>(data);
    bool holds = false;
    found.dlfo_eh_frame = nullptr;
    for (const ElfW(Phdr)* segment = file->dlpi_phdr; segment < file->dlpi_phdr + file->dlpi_phnum;
         segment++) {
      const uintptr_t start = file->dlpi_addr + segment->p_vaddr;
      if (segment->p_type == PT_GNU_EH_FRAME) found.dlfo_eh_frame = reinterpret_cast<void*>(start);
      if (segment->p_type == PT_LOAD)
        holds |= reinterpret_cast<uintptr_t>(found.dlfo_map_start) - start < segment->p_memsz;
    }
    return holds;
  };
  return dl_iterate_phdr(visit, result) ? 0 : -1;
}
#endif

#endif
