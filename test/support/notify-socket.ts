import koffi from "koffi";
import { onTestFinished } from "vitest";

const AF_UNIX = 1;
const SOCK_DGRAM = 2;
const SOCK_CLOEXEC = 0o2000000;
const MSG_DONTWAIT = 0x40;

/**
 * The service manager's end of NOTIFY_SOCKET, for the running test (Linux): a real Unix datagram socket at a
 * path, or at an abstract name that starts with `@`. Its queue fills up unless `read` is called.
 */
export function notifySocket(address) {
  const libc = koffi.load(null);
  const fd = libc.func("int socket(int, int, int)")(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  onTestFinished(() => void libc.func("int close(int)")(fd));
  const family = new Uint8Array(Uint16Array.of(AF_UNIX).buffer);
  const name = Buffer.concat([family, Buffer.from(address.replace(/^@/, "\0"))]);
  if (libc.func("int bind(int, const void *, uint32_t)")(fd, name, name.length) !== 0) {
    throw new Error(`Cannot bind ${address}: errno ${koffi.errno()}`);
  }
  const recv = libc.func("long recv(int, void *, size_t, int)");
  const buffer = Buffer.alloc(4096);

  /** The assignments, such as `READY=1`, that have arrived since the last call. */
  function read() {
    const assignments = [];
    for (let length; (length = recv(fd, buffer, buffer.length, MSG_DONTWAIT)) >= 0;) {
      assignments.push(...buffer.toString("utf8", 0, length).split("\n"));
    }
    return assignments;
  }
  return { address, read };
}
