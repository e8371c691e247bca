// The Valgrind tool behind `--tlb-source exact`. It only reports what happens: filtering, naming
// and emulating are the reader's work, on another core. It links Valgrind's core, which is under
// the GPL, so it is a program of its own.
#include <pub_tool_basics.h>
// The rest of Valgrind's headers need that one first.
#include <pub_tool_aspacemgr.h>
#include <pub_tool_libcbase.h>
#include <pub_tool_libcprint.h>
#include <pub_tool_libcproc.h>
#include <pub_tool_machine.h>
#include <pub_tool_options.h>
#include <pub_tool_threadstate.h>
#include <pub_tool_vki.h>
#include <pub_tool_vkiscnums.h>

#include "userspace/capture/exact/tool/channel.h"
#include "userspace/capture/exact/tool/instrument.h"

enum { MADV_DONTNEED = 4, MADV_REMOVE = 9, MOST_SEGMENTS = 30000 };

static const HChar* socket_path = "";
static ThreadId running = VG_INVALID_THREADID;
static Addr heap_start;
static Addr heap_end;

static void report(enum tsr_record_kind kind, Addr address, SizeT value) {
  *append(1) = (struct tsr_record){.address = address, .value = value, .kind = kind};
}

static void report_mapping(Addr start, SizeT bytes, ULong offset, const HChar* name) {
  const SizeT length = VG_(strnlen)(name, TSR_LONGEST_NAME);
  struct tsr_record* records = append(2 + (length + sizeof *records - 1) / sizeof *records);
  records[0] = (struct tsr_record){start, bytes, length, TSR_MAP};
  records[1].address = offset;
  VG_(memcpy)(&records[2], name, length);
}

static void on_map(Addr start, SizeT bytes) {
  const NSegment* segment = VG_(am_find_nsegment)(start);
  const HChar* file = segment ? VG_(am_get_filename)(segment) : NULL;
  report_mapping(start, bytes, file ? segment->offset + (start - segment->start) : 0,
                 file ? file : "");
}

static void on_unmap(Addr start, SizeT bytes) { report(TSR_UNMAP, start, bytes); }

static void on_mmap(Addr start, SizeT bytes, Bool read, Bool write, Bool execute, ULong symbols) {
  on_unmap(start, bytes);  // It may have replaced another.
  on_map(start, bytes);
}

static void on_remap(Addr from, Addr to, SizeT bytes) { on_map(to, bytes); }

static void on_heap_growth(Addr start, SizeT bytes, ThreadId thread) {
  heap_start = heap_start ? heap_start : start;
  heap_end = start + bytes;
  report_mapping(start, bytes, 0, "[heap]");
}

static void report_all_mappings(void) {
  static Addr starts[MOST_SEGMENTS];
  const Int count = VG_(am_get_segment_starts)(SkAnonC | SkFileC | SkShmC, starts, MOST_SEGMENTS);
  for (Int i = 0; i < count; ++i) {
    on_map(starts[i], VG_(am_find_nsegment)(starts[i])->end + 1 - starts[i]);
  }
  report_mapping(heap_start, heap_end - heap_start, 0, "[heap]");
}

static void on_run(ThreadId thread, ULong blocks_done) {
  if (thread == running) {
    return;
  }
  if (running == VG_INVALID_THREADID) {
    connect_to(socket_path);
    report_all_mappings();
    const SizeT size = VG_(thread_get_stack_size)(thread);
    report_mapping(VG_(thread_get_stack_max)(thread) + 1 - size, size, 0, "[stack]");
  }
  running = thread;
  report(TSR_THREAD, 0, VG_(gettid)());
}

static void on_thread_exit(ThreadId thread) { report(TSR_THREAD_END, 0, VG_(gettid)()); }

// The child of a fork has its parent's connection, and gets its own when it first runs.
static void on_fork(ThreadId thread) {
  stay_unheard();
  running = VG_INVALID_THREADID;
}

static void before_call(ThreadId thread, UInt number, UWord* arguments, UInt count) {
  if (number == __NR_execve || number == __NR_execveat) {
    take_leave();
  }
}

static void after_call(ThreadId thread, UInt number, UWord* arguments, UInt count, SysRes result) {
  if (number == __NR_madvise && !sr_isError(result) &&
      (arguments[2] == MADV_DONTNEED || arguments[2] == MADV_REMOVE)) {
    on_unmap(arguments[0], VG_PGROUNDUP(arguments[1]));
  }
}

static IRSB* instrument(VgCallbackClosure* closure, IRSB* block, const VexGuestLayout* layout,
                        const VexGuestExtents* extents, const VexArchInfo* host, IRType guest_word,
                        IRType host_word) {
  return with_records(block);
}

static Bool read_option(const HChar* argument) {
  return VG_STR_CLO(argument, "--socket", socket_path);
}

static void print_usage(void) { VG_(printf)("    --socket=PATH    where Tessera listens\n"); }
static void do_nothing(void) {}
static void start(void) { stay_unheard(); }
static void finish(Int status) { take_leave(); }

static void introduce(void) {
  VG_(details_name)("Tessera");
  VG_(details_description)("a tracer of data references");
  VG_(details_copyright_author)("Part of Tessera.");
  VG_(details_bug_reports_to)("the Tessera project");
  VG_(basic_tool_funcs)(start, instrument, finish);
  VG_(needs_command_line_options)(read_option, print_usage, do_nothing);
  VG_(needs_syscall_wrapper)(before_call, after_call);
  VG_(track_start_client_code)(on_run);
  VG_(track_pre_thread_ll_exit)(on_thread_exit);
  VG_(track_new_mem_mmap)(on_mmap);
  VG_(track_copy_mem_remap)(on_remap);
  VG_(track_die_mem_munmap)(on_unmap);
  VG_(track_new_mem_brk)(on_heap_growth);
  VG_(track_die_mem_brk)(on_unmap);
  VG_(atfork)(NULL, NULL, on_fork);
}

VG_DETERMINE_INTERFACE_VERSION(introduce)
