/* Asks the scheduler to run this process soon after it wakes. Node can set neither threads nor time slices. */
#include "export.h"

#ifdef __linux__
#include <dirent.h>
#include <sched.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#define WANTED_NICE (-15)
/* Since Linux 6.12 a thread with a shorter slice goes first when it wakes. That needs no privilege. */
#define SLICE_NS 300000

/* The kernel's struct sched_attr, which older C libraries lack. */
typedef struct {
  uint32_t size, policy;
  uint64_t flags;
  int32_t nice;
  uint32_t priority;
  uint64_t runtime_ns, deadline_ns, period_ns;
} scheduling;

static void hurry_thread(long thread) {
  scheduling now = {0};
  if (syscall(SYS_sched_getattr, thread, &now, sizeof now, 0) != 0 || now.policy != SCHED_OTHER) return;
  now.size = sizeof now;
  now.runtime_ns = SLICE_NS;
  scheduling wanted = now;
  /* A nice value that the user chose stays. */
  if (now.nice == 0) wanted.nice = WANTED_NICE;
  if (syscall(SYS_sched_setattr, thread, &wanted, 0) != 0) syscall(SYS_sched_setattr, thread, &now, 0);
}

/* Does what it is permitted to, for every thread. Later threads inherit it. */
SASS_EXPORT void sass_raise_priority(void) {
  DIR *threads = opendir("/proc/self/task");
  if (threads == NULL) return;
  for (const struct dirent *entry; (entry = readdir(threads)) != NULL;) {
    if (entry->d_name[0] != '.') hurry_thread(atol(entry->d_name));
  }
  closedir(threads);
}
#else
SASS_EXPORT void sass_raise_priority(void) {}
#endif
