#include "link.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

int link_create(void) {
#ifdef __linux__
  int descriptor = memfd_create("sassd-soapy", MFD_CLOEXEC);
#else
  FILE *file = tmpfile();
  int descriptor = file == NULL ? -1 : dup(fileno(file));
  if (file != NULL) fclose(file);
#endif
  if (descriptor < 0 || ftruncate(descriptor, sizeof(soapy_link)) == 0) return descriptor;
  close(descriptor);
  return -1;
}

soapy_link *link_map(int descriptor) {
  void *memory = mmap(NULL, sizeof(soapy_link), PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
  return memory == MAP_FAILED ? NULL : memory;
}

void link_unmap(soapy_link *link) { munmap(link, sizeof *link); }

void link_cancel(soapy_link *link) { link->is_cancelled = true; }

bool link_is_cancelled(soapy_link *link) { return link->is_cancelled; }

/* The slot after the newest packet is being filled. */
static double oldest_packet(soapy_link *link) {
  uint64_t count = link->packet_count;
  return count == 0 || count < link->slot_count ? 0 : (double)(count - link->slot_count + 1);
}

static bool is_still_held(soapy_link *link, double number) {
  atomic_thread_fence(memory_order_acquire);
  return number >= oldest_packet(link);
}

void link_read_status(soapy_link *link, link_status *status) {
  status->packet_count = (double)link->packet_count;
  status->oldest_packet = oldest_packet(link);
  status->returned_ms = link->returned_ms;
  status->error_code = link->error_code;
  status->burst_started_ms = link->burst_started_ms;
}

bool link_read_packet(soapy_link *link, double number, link_packet *packet) {
  *packet = link->packets[(uint64_t)number % link->slot_count];
  return is_still_held(link, number);
}

bool link_copy_samples(soapy_link *link, double number, size_t first, size_t count, void *output) {
  const uint8_t *slot = link->slots + (uint64_t)number % link->slot_count * link->slot_bytes;
  memcpy(output, slot + first * link->sample_bytes, count * link->sample_bytes);
  return is_still_held(link, number);
}

void link_begin_burst(soapy_link *link) {
  link->burst_put = link->burst_taken = 0;
  link->burst_is_whole = false;
  link->burst_started_ms = 0;
}

static size_t least(size_t one, size_t other) { return one < other ? one : other; }

size_t link_put_burst(soapy_link *link, const void *samples, size_t count, bool is_wide) {
  uint64_t put = link->burst_put;
  size_t place = put % LINK_BURST_SAMPLES;
  count = least(count, least(LINK_BURST_SAMPLES - place, LINK_BURST_SAMPLES - (put - link->burst_taken)));
  int16_t *output = link->burst + 2 * place;
  if (is_wide) memcpy(output, samples, 2 * count * sizeof *output);
  else for (size_t index = 0; index < 2 * count; index++) output[index] = ((const int8_t *)samples)[index] * 256;
  link->burst_put = put + count;
  return count;
}

void link_end_burst(soapy_link *link) { link->burst_is_whole = true; }

/* Rounds, and clips where rounding would reach full scale: drivers wrap around there. */
static inline int scaled(int16_t value, int full_scale) {
  int result = (value * full_scale + 16384) >> 15;
  return result < full_scale ? result : full_scale - 1;
}

int link_take_burst(soapy_link *link, void *output, size_t count, int full_scale) {
  bool is_whole = link->burst_is_whole;
  uint64_t taken = link->burst_taken;
  size_t waiting = link->burst_put - taken;
  bool is_last = waiting <= count;
  if (is_last && !is_whole) return 0;
  count = least(count, waiting);
  for (size_t done = 0, part; done < count; done += part) {
    size_t place = (taken + done) % LINK_BURST_SAMPLES;
    part = least(count - done, LINK_BURST_SAMPLES - place);
    const int16_t *input = link->burst + 2 * place;
    int8_t *narrow = (int8_t *)output + 2 * done;
    int16_t *wide = (int16_t *)output + 2 * done;
    if (full_scale == 128) for (size_t index = 0; index < 2 * part; index++) narrow[index] = scaled(input[index], 128);
    else for (size_t index = 0; index < 2 * part; index++) wide[index] = scaled(input[index], full_scale);
  }
  link->burst_taken = taken + count;
  return is_last ? -(int)count : (int)count;
}

void link_note_start(soapy_link *link, double started_ms) { link->burst_started_ms = started_ms; }
