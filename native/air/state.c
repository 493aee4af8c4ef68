#include "state.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#ifdef __APPLE__
#include <sys/sysctl.h>
#endif

#define OPEN_ATTEMPTS 400
#define OPEN_RETRY_NS 5000000

static const char *const BUSY = "another process is stopped while setting it up";

static AirHeader current_header(void) {
  AirHeader header = {.magic = "sass-radio air\n", .version = AIR_VERSION};
#ifdef __APPLE__
  size_t length = sizeof header.boot - 1;
  sysctlbyname("kern.bootsessionuuid", header.boot, &length, NULL, 0);
#else
  int file = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);
  if (file < 0) return header;
  if (read(file, header.boot, sizeof header.boot - 1) < 0) header.boot[0] = '\0';
  close(file);
#endif
  return header;
}

/* Returns 0 or an errno. Space is reserved now, since a full disk would later be a SIGBUS. */
static int set_up(int file, const AirHeader *header) {
  if (pwrite(file, header, sizeof *header, 0) < 0) return errno;
#ifdef __APPLE__
  return ftruncate(file, sizeof(AirState)) == 0 ? 0 : errno;
#else
  return posix_fallocate(file, 0, sizeof(AirState));
#endif
}

/* Returns NULL once the file is ready to map, BUSY if it is worth another try, or else the reason why not. */
static const char *prepare(int file, const char *path) {
  struct stat status, at_path;
  if (fstat(file, &status) != 0) return strerror(errno);
  if (!S_ISREG(status.st_mode)) return "it is not a regular file";
  if (status.st_uid != geteuid()) return "it belongs to another user";
  if (status.st_nlink > 1) return "it is a hard link";

  AirHeader expected = current_header(), found = {0};
  if (pread(file, &found, sizeof found, 0) < 0) return strerror(errno);
  bool is_current = memcmp(&found, &expected, sizeof found) == 0 && status.st_size == sizeof(AirState);
  if (status.st_size > 0 && memcmp(found.magic, expected.magic, sizeof found.magic) != 0) {
    return "it holds something else";
  }
  if (status.st_mode & (S_IWGRP | S_IWOTH)) return "other users may write to it";
  if (is_current) return NULL;

  if (flock(file, LOCK_EX | LOCK_NB) != 0) return errno == EWOULDBLOCK ? BUSY : strerror(errno);
  bool unchanged = lstat(path, &at_path) == 0 && at_path.st_ino == status.st_ino &&
                   at_path.st_size == status.st_size;
  if (!unchanged) return BUSY;
  /* A stale file is replaced, not emptied: an older version may still have it mapped. */
  if (status.st_size > 0) return unlink(path) == 0 ? BUSY : strerror(errno);
  int failure = set_up(file, &expected);
  /* A mapping would keep the lock alive after the descriptor is closed. */
  flock(file, LOCK_UN);
  return failure == 0 ? NULL : strerror(failure);
}

static const char *map_file(const char *path, void **memory) {
  int file = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC, 0600);
  if (file < 0) return errno == ELOOP ? "it is a symbolic link" : strerror(errno);
  const char *problem = prepare(file, path);
  if (problem == NULL) {
    *memory = mmap(NULL, sizeof(AirState), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (*memory == MAP_FAILED) problem = strerror(errno);
  }
  close(file);
  return problem;
}

static const char *map_state(const char *path, void **memory) {
  if (path == NULL) {
    *memory = mmap(NULL, sizeof(AirState), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return *memory == MAP_FAILED ? strerror(errno) : NULL;
  }
  for (int attempt = 0; attempt < OPEN_ATTEMPTS; attempt++) {
    const char *problem = map_file(path, memory);
    if (problem != BUSY) return problem;
    nanosleep(&(struct timespec){.tv_nsec = OPEN_RETRY_NS}, NULL);
  }
  return BUSY;
}

SassAir *sass_air_open(const char *path, char *error, size_t error_bytes) {
  SassAir *air = calloc(1, sizeof *air);
  void *memory = NULL;
  const char *problem = air == NULL ? strerror(ENOMEM) : map_state(path, &memory);
  if (problem != NULL) {
    snprintf(error, error_bytes, "Cannot use %s for the mock air: %s. Set SASS_AIR to another path.",
             path == NULL ? "memory" : path, problem);
    free(air);
    return NULL;
  }
  air->state = memory;
  air->pid = getpid();
  return air;
}

void sass_air_close(SassAir *air) {
  if (air == NULL) return;
  for (int index = 0; index < SASS_AIR_MAX_USERS; index++) sass_air_user_remove(air, index);
  munmap(air->state, sizeof(AirState));
  free(air);
}

bool air_process_lives(const SassAir *air, int32_t pid) {
  return pid == air->pid || (pid > 0 && kill(pid, 0) == 0);
}

int sass_air_user_add(SassAir *air, const SassAirUser *user) {
  for (int index = 0; index < SASS_AIR_MAX_USERS; index++) {
    AirUserSlot *slot = &air->state->users[index];
    int32_t owner = slot->pid;
    if (air_process_lives(air, owner) || !atomic_compare_exchange_strong(&slot->pid, &owner, air->pid)) continue;
    air_clear_tag(&slot->tag);
    slot->user = *user;
    slot->tag = atomic_fetch_add(&air->state->user_count, 1) + 1;
    air->owns_user[index] = true;
    return index;
  }
  return -1;
}

void sass_air_user_remove(SassAir *air, int index) {
  if (index < 0 || index >= SASS_AIR_MAX_USERS || !atomic_exchange(&air->owns_user[index], false)) return;
  air->state->users[index].tag = 0;
  air->state->users[index].pid = 0;
}
