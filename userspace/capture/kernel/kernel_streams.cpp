#include "userspace/capture/kernel/kernel_streams.h"

#include <fmt/core.h>

#include <utility>

#include "emulator/model/spec/spec.h"
#include "emulator/trace/traits.h"

namespace tessera {
namespace {

constexpr Fields fields{.operation = true, .task = true, .time = true};

std::string path_of(const tsr_file_path& event) {
  std::string path;
  std::string_view names(static_cast<const char*>(event.names), event.used);
  while (!names.empty()) {
    const std::string_view name = names.substr(0, names.find('\0'));
    path.insert(0, name).insert(0, "/");
    names.remove_prefix(std::min(name.size() + 1, names.size()));
  }
  return event.reaches_root != 0 ? path : "..." + path;
}

}  // namespace

Reference reference_of(const tsr_header& header, const Recorder& recorder) {
  return {.space = SpaceId{header.space},
          .operation = header.is_write != 0 ? Operation::write : Operation::read,
          .process = header.process,
          .thread = header.thread,
          .time = recorder.since_start(time_of(header.time))};
}

StreamInfo KernelStreams::describe(StreamKind kind) {
  const bool faults = kind == StreamKind::faults;
  return {.kind = kind,
          .source = faults ? "tracepoint" : "syscalls",
          .fields = fields,
          .left_out = faults ? "Page faults are mostly first touches. They are not TLB misses."
                             : "Mapped files show only their faults: later touches of a mapped "
                               "page raise no event."};
}

KernelStreams::KernelStreams(const Programs& programs, Recorder& recorder)
    : programs_(programs),
      recorder_(recorder),
      ring_(programs.events_map(), [this](const tsr_header& header) { handle(header); }),
      file_ring_(programs.file_ring()) {
  if (recorder_.records(StreamKind::page_cache)) {
    // To say that fetches are being counted, even if there turn out to be none.
    recorder_.add(StreamKind::page_cache, Event::Kind::fetched, 0);
  }
}

void KernelStreams::handle(const tsr_header& header) {
  if (header.kind == TSR_FILE_PATH) {
    const auto& event = event_of<tsr_file_path>(header);
    recorder_.name(file_of(event.file).space, path_of(event));
  } else {
    Reference reference = reference_of(header, recorder_);
    reference.page = event_of<tsr_address>(header).address >> base_page_shift;
    recorder_.add(StreamKind::faults, reference);
  }
}

void KernelStreams::record(const tsr_file_access& access) {
  File& file = file_of(access.file);
  Reference reference = reference_of(access.header, recorder_);
  reference.space = file.space;
  reference.page = access.first_page;
  file.end = std::max<PageNumber>(file.end, access.first_page + access.pages);
  if (reference.operation == Operation::read) {
    const PageNumber limit = access.readahead > 0 ? access.file_pages : 0;
    if (std::exchange(file.readahead_limit, limit) != limit) {
      recorder_.add(StreamKind::page_cache,
                    {.kind = Event::Kind::readahead_limit, .value = limit, .space = file.space});
    }
    file.end = std::max(file.end, limit);
    kernel_window_ = std::max(kernel_window_, access.readahead);
  }
  recorder_.add(StreamKind::page_cache, reference, access.pages);
}

void KernelStreams::record(const tsr_file_drop& drop) {
  File& file = file_of(drop.file);
  const PageNumber end = std::min<PageNumber>(drop.end_page, file.end);
  if (drop.first_page < end) {
    recorder_.add(StreamKind::page_cache, {.kind = Event::Kind::invalidate,
                                           .value = end - drop.first_page,
                                           .space = file.space,
                                           .first = drop.first_page});
  }
}

KernelStreams::File& KernelStreams::file_of(const tsr_file& id) {
  const File next{static_cast<SpaceId>(files_.size())};
  return files_.try_emplace({id.inode, id.device, id.generation}, next).first->second;
}

bool KernelStreams::drain() {
  // Paths go first, so that a trace that is cut short has the names of its files.
  const bool others_drained = ring_.drain();
  const bool files_drained = file_ring_.drain([this](const tsr_file_event& event) {
    event.header.kind == TSR_FILE_DROP ? record(event.drop) : record(event.access);
  });
  const auto raise = [this](StreamKind kind, Event::Kind event, tsr_counter counter) {
    if (recorder_.records(kind)) {
      recorder_.raise_total(kind, event, programs_.count(counter));
    }
  };
  raise(StreamKind::page_cache, Event::Kind::gap, TSR_LOST_PAGE_CACHE);
  raise(StreamKind::page_cache, Event::Kind::fetched, TSR_FETCHED_PAGES);
  raise(StreamKind::faults, Event::Kind::gap, TSR_LOST_FAULTS);
  return others_drained && files_drained;
}

void KernelStreams::finish() {
  while (!drain()) {
  }
  recorder_.flush();
  note_what_was_missed();
}

void KernelStreams::note_what_was_missed() {
  for (const StreamKind kind : {StreamKind::page_cache, StreamKind::faults}) {
    if (recorder_.records(kind) && recorder_.references(kind) == 0) {
      recorder_.note(kind, kind == StreamKind::faults
                               ? "The target took no page fault while it was captured."
                               : "The target moved no file data through the page cache while it "
                                 "was captured. Pipes, sockets and devices do not count.");
    }
  }
  if (kernel_window_ > usual_readahead) {
    const Bytes window{kernel_window_ * raw(base_page)};
    recorder_.note(
        StreamKind::page_cache,
        fmt::format("The kernel read ahead up to {}, which is more than usual; try --readahead {}.",
                    rounded_bytes(window), exact_bytes(std::min(window, widest_readahead))));
  }
  const auto note = [this](tsr_counter counter, std::string_view what) {
    if (const std::uint64_t calls = programs_.count(counter); calls > 0) {
      recorder_.note(StreamKind::page_cache, fmt::format("{} {}", counted(calls, "call"), what));
    }
  };
  note(TSR_DIRECT_CALLS, "used O_DIRECT, which bypasses the page cache.");
  note(TSR_AIO_CALLS, "went to io_submit, whose file I/O is not captured.");
  note(
      TSR_SILENT_CALLS,
      "went to io_uring in a form that cannot be followed, so any file I/O there is not captured.");
  note(TSR_RACED_CALLS,
       "raced with another thread on a shared file position, so some references are to the wrong "
       "page.");
  note(TSR_COMPAT_CALLS, "came from 32-bit code, whose file I/O is not captured.");
}

}  // namespace tessera
