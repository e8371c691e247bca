// File I/O through io_uring, seen as it completes. That is always in a thread of the process that
// asked for it. The loader attaches these by name, since kernels differ in their tracepoints.
#include <linux/io_uring.h>

#include "bpf/operations.h"

// Newer than the headers of Linux 6.1.
enum { OP_FTRUNCATE = 55, OP_READV_FIXED = 60, OP_WRITEV_FIXED = 61 };

static __always_inline bool is_read(int opcode) {
  return opcode == IORING_OP_READ || opcode == IORING_OP_READV || opcode == IORING_OP_READ_FIXED ||
         opcode == OP_READV_FIXED;
}

static __always_inline bool is_write(int opcode) {
  return opcode == IORING_OP_WRITE || opcode == IORING_OP_WRITEV ||
         opcode == IORING_OP_WRITE_FIXED || opcode == OP_WRITEV_FIXED;
}

// The kernel has advanced `end`. It is -1 for a transfer at the file's own position.
static __noinline void report_request(struct tsr_file_access* event, struct file* file, long end,
                                      long bytes) {
  if (is_buffered(file)) {
    transferred(event, file, end == -1 ? FIELD(file, f_pos) : end, bytes);
  }
}

static __always_inline void report_splice(struct tsr_file_access* event, struct io_splice* splice,
                                          struct file* to, long bytes) {
  if (!(FIELD(splice, flags) & SPLICE_F_FD_IN_FIXED)) {
    report_request(event, file_of(bpf_get_current_task_btf(), FIELD(splice, splice_fd_in)),
                   FIELD(splice, off_in), bytes);
  } else if (!has_page_cache(FIELD(to, f_inode))) {
    count(TSR_SILENT_CALLS, 1);
  }
  event->header.is_write = true;
  report_request(event, to, FIELD(splice, off_out), bytes);
}

SEC("raw_tp")
int BPF_PROG(on_uring_complete, void* ring, struct io_kiocb* request) {
  struct tsr_file_access event = {};
  if (!bpf_core_type_exists(struct io_rw) || !request ||
      !identify_task(bpf_get_current_task_btf(), &event.header)) {
    return 0;
  }
  struct file* file = FIELD(request, file);
  const int opcode = FIELD(request, opcode);
  const int result = FIELD(request, cqe.res);
  if (result > 0 && (is_read(opcode) || is_write(opcode))) {
    event.header.is_write = is_write(opcode);
    report_request(&event, file, FIELD((struct io_rw*)request, kiocb.ki_pos), result);
  } else if (result > 0 && opcode == IORING_OP_SPLICE) {
    report_splice(&event, (struct io_splice*)request, file, result);
  } else if (result == 0 && opcode == IORING_OP_FADVISE) {
    struct io_fadvise* advice = (void*)request;
    advised(file, FIELD(advice, offset), BPF_CORE_READ_BITFIELD_PROBED(advice, len),
            FIELD(advice, advice));
  } else if (result == 0 && opcode == IORING_OP_FALLOCATE) {
    struct io_sync* range = (void*)request;
    allocated(file, FIELD(range, mode), FIELD(range, off), FIELD(range, len));
  } else if (result == 0 && opcode == OP_FTRUNCATE) {
    truncated(file);
  }
  return 0;
}

// A request that asks for no completion passes no tracepoint when it ends.
SEC("raw_tp")
int BPF_PROG(on_uring_submit, struct io_kiocb* request) {
  struct tsr_header who;
  if (bpf_core_type_exists(struct io_rw) &&
      (BPF_CORE_READ_BITFIELD_PROBED(request, flags) & IOSQE_CQE_SKIP_SUCCESS) &&
      (is_read(FIELD(request, opcode)) || is_write(FIELD(request, opcode))) && identify(&who)) {
    count(TSR_SILENT_CALLS, 1);
  }
  return 0;
}

// Nor does one that finds the completion queue full.
SEC("raw_tp")
int BPF_PROG(on_uring_overflow) {
  struct tsr_header who;
  if (identify(&who)) {
    count(TSR_SILENT_CALLS, 1);
  }
  return 0;
}
