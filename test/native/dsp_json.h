#pragma once

/* Just enough to walk through a file of test vectors. */
#include <string.h>

#include "check.h"

static inline char *read_text(const char *path) {
  static char text[1 << 16];
  FILE *file = fopen(path, "r");
  CHECK(file != NULL && fread(text, 1, sizeof text, file) < sizeof text);
  fclose(file);
  return text;
}

/* Where the value of the next such key begins, or NULL. */
static inline char *value_after(char *text, const char *key) {
  char quoted[64];
  snprintf(quoted, sizeof quoted, "\"%s\": ", key);
  char *found = strstr(text, quoted);
  return found != NULL ? found + strlen(quoted) : NULL;
}
