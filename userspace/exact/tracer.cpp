#include "userspace/exact/tracer.h"

#include <poll.h>

#include "userspace/capture/origin.h"
#include "userspace/capture/requirements.h"
#include "userspace/capture/schedule.h"
#include "userspace/exact/valgrind.h"
#include "userspace/io/terminal.h"

namespace tessera {

using namespace std::chrono_literals;

ExactTracer::ExactTracer(const ExactOptions& options) : options_(options) {
  if (const std::string obstacle = obstacle_to_exact_tracing(); !obstacle.empty()) {
    throw Error("{}", obstacle);
  }
  listener_.emplace();
}

Target ExactTracer::prepare(const std::vector<std::string>& command, bool divert_output,
                            const Identity& identity) const {
  if (identity.user()) {
    listener_->admit(identity.user()->user);
  }
  return Target::command(command, divert_output, identity, valgrind_launcher(listener_->path()));
}

TraceInfo ExactTracer::describe(const Target& target) const {
  const StreamInfo stream{
      .kind = StreamKind::tlb,
      .source = "exact",
      .fields = {.operation = true, .task = true, .site = true},
      .begins_mid_run = options_.skipped_time > 0s || options_.skipped_references > 0,
      .left_out =
          "The command ran under Valgrind, one thread at a time and without AVX-512. The kernel's "
          "own accesses are not seen."};
  return {.origin = origin_of(target), .streams = {stream}};
}

void ExactTracer::trace(Target& target, const Watcher& consume) {
  Schedule schedule(target, options_.duration);
  ExactStream stream(consume, options_.huge_pages);
  allow_many_descriptors();
  target.start();
  const Clock::time_point started = Clock::now();
  Clock::time_point began = started;
  std::uint64_t to_skip = options_.skipped_references;
  Progress progress;
  bool stopped = false;
  for (Clock::time_point now = started, checked = now; !stopped; now = Clock::now()) {
    std::uint64_t everything = UINT64_MAX;
    const bool early = now - started < options_.skipped_time;
    const bool busy = serve(stream, early ? everything : to_skip, 10ms);
    began = early || to_skip > 0 ? now : began;
    if (busy && now - checked < 10ms) {
      continue;
    }
    checked = now;
    stopped = schedule.is_over(now, now - began);
    if (stream.huge_pages.expire(now)) {
      for (Client& client : clients_) {
        client.process->forget_pages();
      }
    }
    if (spaces_ > 0 && schedule.flush_is_due(now)) {
      stream.deliver();
    }
    progress.update(
        [&] { return fmt::format("tracing for {} s (Ctrl-C ends it)", (now - started) / 1s); });
  }
  const bool exited = target.has_exited();
  // What is waiting, and no more: a child that outlives the command may never stop.
  for (int round = 0; round <= TSR_BLOCKS && serve(stream, to_skip, 0ms); ++round) {
  }
  if (exited && spaces_ == 0) {
    throw Error("cannot run {} under Valgrind{}", target.arguments()[0], target.whose_run());
  }
  finish(stream, exited);
}

bool ExactTracer::serve(ExactStream& stream, std::uint64_t& to_skip,
                        std::chrono::milliseconds patience) {
  std::vector<pollfd> requests;
  for (const Client& client : clients_) {
    requests.push_back({.fd = client.connection.fd(), .events = POLLIN});
  }
  requests.push_back({.fd = listener_->fd(), .events = POLLIN});
  if (poll(requests.data(), requests.size(), static_cast<int>(patience.count())) <= 0) {
    return false;
  }
  auto request = requests.begin();
  clients_.remove_if([&](Client& client) {
    if (request++->revents == 0) {
      return false;
    }
    const auto records = client.connection.receive();
    if (records) {
      client.process->read(*records, to_skip);
      client.connection.release();
    } else {
      killed_ += client.connection.took_leave() ? 0 : 1;
      client.process->end();
    }
    return !records;
  });
  if (request->revents != 0) {
    Connection connection(*listener_);
    auto process = std::make_unique<TracedProcess>(stream, connection.process(), SpaceId{++spaces_},
                                                   options_.filter);
    clients_.push_back({std::move(connection), std::move(process)});
  }
  return true;
}

void ExactTracer::finish(ExactStream& stream, bool exited) {
  Labeller& labeller = stream.labeller;
  if (exited && !clients_.empty()) {
    labeller.note(
        fmt::format("The capture ended with the command, which left {} running under Valgrind.",
                    counted(clients_.size(), "child process")));
  }
  if (killed_ > 0) {
    labeller.note(
        fmt::format("SIGKILL ended {}, and up to {} of the last references of each are missing.",
                    counted(killed_, "process"), with_commas(TSR_BLOCK_RECORDS)));
  }
  if (stream.numbering.size() == 0) {
    labeller.note("The capture ended before the part that --skip leaves.");
  }
  clients_.clear();
  listener_.reset();
  if (options_.filter) {
    labeller.figure(Figure::filtered, static_cast<double>(stream.filtered));
  }
  stream.huge_pages.finish(labeller);
  labeller.finish();
  stream.deliver();
}

}  // namespace tessera
