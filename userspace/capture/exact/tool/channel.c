#include "userspace/capture/exact/tool/channel.h"

#include <pub_tool_aspacemgr.h>
#include <pub_tool_libcbase.h>
#include <pub_tool_libcfile.h>
#include <pub_tool_libcprint.h>
#include <pub_tool_libcproc.h>
#include <pub_tool_vki.h>
#include <pub_tool_vkiscnums.h>

// Valgrind's core has these, but does not declare them for tools.
extern Int VG_(safe_fd)(Int fd);
extern Int VG_(getsockopt)(Int fd, Int level, Int name, void* value, Int* size);
extern SysRes VG_(am_shared_mmap_file_float_valgrind)(SizeT size, UInt protection, Int fd,
                                                      Off64T offset);

enum {
  RING_BYTES = sizeof(struct tsr_record) * TSR_BLOCKS * TSR_BLOCK_RECORDS,
  RUN_RECORDS = 4096
};

struct tsr_record* cursor;
struct tsr_record* run_end;

// Records gather here, where they stay in this core's cache. The reader's core holds the lines of
// the ring, and taking them back one store at a time is slow.
static struct tsr_record run[RUN_RECORDS];
static unsigned block_records;
static struct tsr_record* ring;
static Int connection = -1;
static ULong blocks_sent;
static ULong blocks_read;

// A tool has no C library.
static long call(long number, long first, const void* second, long third, long fourth) {
  long result = 0;
  do {  // NOLINT(bugprone-infinite-loop): it does not see what the assembly writes.
    register long r10 __asm__("r10") = fourth;
    register long r8 __asm__("r8") = 0;
    register long r9 __asm__("r9") = 0;
    __asm__ volatile("syscall"
                     : "=a"(result)
                     : "a"(number), "D"(first), "S"(second), "d"(third), "r"(r10), "r"(r8), "r"(r9)
                     : "rcx", "r11", "memory");
  } while (result == -VKI_EINTR);
  return result;
}

// To go on would leave a hole in an exact trace, so the program waits, but not in silence. The time
// is counted in short steps, since Ctrl-Z may stop this process too.
static void await_reader(void) {
  enum { STEP_MILLISECONDS = 100, STEPS = 30 };
  static Bool said;
  struct vki_pollfd request = {connection, VKI_POLLIN, 0};
  for (int step = 1; !said && call(__NR_poll, (long)&request, (void*)1, STEP_MILLISECONDS, 0) == 0;
       ++step) {
    said = step == STEPS;
    if (said) {
      VG_(printf)
      ("tessera: process %d is paused, since Tessera is stopped or its output is blocked. "
       "It runs on when Tessera does, or is killed\n",
       VG_(getpid)());
    }
  }
}

static void start_run(void) {
  cursor = run;
  run_end = run + RUN_RECORDS;
}

static void disconnect(void) {
  if (ring) {
    VG_(am_munmap_valgrind)((Addr)ring, RING_BYTES);
  }
  if (connection >= 0) {
    VG_(close)(connection);
  }
  ring = NULL;
  connection = -1;
  blocks_sent = blocks_read = block_records = 0;
}

static void receive_ring(void) {
  HChar byte = 0;
  struct vki_iovec part = {&byte, 1};
  struct {
    struct vki_cmsghdr header;
    Int fd;
  } control = {.fd = -1};
  struct vki_msghdr message = {
      .msg_iov = &part, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof control};
  await_reader();
  if (call(__NR_recvmsg, connection, &message, 0, 0) == 1 && control.fd >= 0) {
    const SysRes mapped = VG_(am_shared_mmap_file_float_valgrind)(
        RING_BYTES, VKI_PROT_READ | VKI_PROT_WRITE, control.fd, 0);
    ring = sr_isError(mapped) ? NULL : (struct tsr_record*)sr_Res(mapped);
    VG_(close)(control.fd);
  }
}

// Once the reader has gone, another user could listen at its path.
static Bool reader_is_trusted(void) {
  enum { SO_PEERCRED = 17 };
  struct {
    UInt process, user, group;
  } peer = {.user = -1};
  UInt size = sizeof peer;
  VG_(getsockopt)(connection, VKI_SOL_SOCKET, SO_PEERCRED, &peer, (Int*)&size);
  return peer.user == 0 || peer.user == (UInt)VG_(geteuid)();
}

void stay_unheard(void) {
  disconnect();
  start_run();
}

void connect_to(const HChar* socket_path) {
  stay_unheard();
  struct vki_sockaddr_un address = {.sun_family = VKI_AF_UNIX};
  VG_(strncpy)(address.sun_path, socket_path, sizeof address.sun_path - 1);
  const long fd = call(__NR_socket, VKI_AF_UNIX, (void*)VKI_SOCK_STREAM, 0, 0);
  // Out of the program's sight, and closed when it runs another.
  connection = fd < 0 ? -1 : VG_(safe_fd)((Int)fd);
  if (call(__NR_connect, connection, &address, sizeof address, 0) == 0 && reader_is_trusted()) {
    receive_ring();
  }
  if (!ring) {
    disconnect();
  }
}

static void send_block(Bool leaving) {
  const struct tsr_message message = {block_records, leaving};
  block_records = 0;
  Bool heard = ring && call(__NR_sendto, connection, &message, sizeof message, VKI_MSG_NOSIGNAL) ==
                           sizeof message;
  ++blocks_sent;
  while (heard && blocks_sent - blocks_read > (leaving ? 0 : TSR_BLOCKS - 1)) {
    HChar answers[TSR_BLOCKS];
    await_reader();
    const long count = call(__NR_read, connection, answers, sizeof answers, 0);
    heard = count > 0;
    blocks_read += count;
  }
  if (!heard) {
    disconnect();
  }
}

void hand_over(void) {
  if (ring) {
    void* to = ring + blocks_sent % TSR_BLOCKS * TSR_BLOCK_RECORDS + block_records;
    const void* from = run;
    SizeT bytes = (cursor - run) * sizeof *run;
    __asm__ volatile("rep movsb" : "+D"(to), "+S"(from), "+c"(bytes) : : "memory");
    block_records += cursor - run;
  }
  start_run();
  if (block_records > TSR_BLOCK_RECORDS - RUN_RECORDS) {
    send_block(False);
  }
}

void take_leave(void) {
  hand_over();
  send_block(True);
}

struct tsr_record* append(SizeT count) {
  if (cursor + count > run_end) {
    hand_over();
  }
  cursor += count;
  return cursor - count;
}
