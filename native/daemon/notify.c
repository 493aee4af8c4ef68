/* The datagram half of systemd's notify protocol: Node has no Unix datagram sockets. */
#include <errno.h>
#include <stddef.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "export.h"

/*
 * Sends one datagram to a path, or to an abstract name written with a leading '@'. Never blocks.
 * Returns 0 or an errno. Each call has its own socket, so a restart of the manager leaves nothing stale.
 */
SASS_EXPORT int sass_notify(const char *address, const char *message) {
  struct sockaddr_un peer = {.sun_family = AF_UNIX};
  size_t length = strlen(address);
  if (address[0] != '/' && address[0] != '@') return EAFNOSUPPORT;
  if (length >= sizeof peer.sun_path) return ENAMETOOLONG;
  memcpy(peer.sun_path, address, length);
  /* An abstract name has no terminator: every byte up to the given size belongs to it. */
  if (address[0] == '@') peer.sun_path[0] = '\0';
  socklen_t size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + length);

  int descriptor = socket(AF_UNIX, SOCK_DGRAM, 0);
  if (descriptor < 0) return errno;
  ssize_t sent = sendto(descriptor, message, strlen(message), MSG_DONTWAIT, (struct sockaddr *)&peer, size);
  int error = sent < 0 ? errno : 0;
  close(descriptor);
  return error;
}
