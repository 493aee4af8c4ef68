#ifndef SASS_EXPORT_H
#define SASS_EXPORT_H

/* Libraries are built with hidden visibility; this marks what TypeScript may call. */
#define SASS_EXPORT __attribute__((visibility("default")))

#endif
