#include "userspace/top/monitor.h"

#include <fmt/core.h>
#include <tbb/task_arena.h>

#include <csignal>
#include <ctime>

namespace tessera::top {
namespace {

using namespace std::chrono_literals;

constexpr auto attention_span = 50ms;

Seconds cpu_time() { return Seconds(static_cast<double>(std::clock()) / CLOCKS_PER_SEC); }

/// As Ctrl-C would, but without reaching a command.
void end_capture() { kill(getpid(), SIGINT); }

}  // namespace

Monitor::Monitor(TraceInfo info, Options options)
    : options_(std::move(options)),
      cpu_time_(cpu_time()),
      info_(std::move(info)),
      windows_(info_.streams.size(), SlidingWindow(options_.window)) {}

void Monitor::write(const Batch& batch) {
  const std::scoped_lock lock(mutex_);
  windows_[batch.stream].add(batch, Clock::now() - began_);
}

void Monitor::label(std::span<const Label> labels) {
  const std::scoped_lock lock(mutex_);
  labels_.insert(labels_.end(), labels.begin(), labels.end());
  // Started from within the capture, it holds back the same signals.
  if (options_.interval && !thread_.joinable()) {
    thread_ = std::jthread([this](const std::stop_token& stop) {
      try {
        run(stop);
      } catch (const std::exception&) {
        failure_ = std::current_exception();
        end_capture();
      }
    });
  }
}

void Monitor::run(const std::stop_token& stop) {
  const auto display = open_display();
  for (Seconds due{}; !stop.stop_requested();) {
    if (Clock::now() - began_ >= due) {
      display->show(board_of(look(false)));
      due = looked_at_ + *options_.interval;
    }
    if (!display->attend(attention_span)) {
      return end_capture();
    }
  }
}

Moment Monitor::look(bool with_details) {
  std::unique_lock lock(mutex_);
  const std::vector<Label> labels = std::exchange(labels_, {});
  const std::vector<SlidingWindow> windows = windows_;
  lock.unlock();
  for (const Label& label : labels) {
    apply(label, info_);
  }

  Moment moment{.origin = info_.origin, .elapsed = Clock::now() - began_};
  const Seconds used = cpu_time();
  moment.cores = (used - std::exchange(cpu_time_, used)) /
                 (moment.elapsed - std::exchange(looked_at_, moment.elapsed));
  Request request = options_.request;
  request.details = with_details;
  // The other cores are the target's.
  tbb::task_arena(1).execute([&] {
    for (std::size_t i = 0; i < windows.size(); ++i) {
      moment.lost += windows[i].lost();
      moment.streams.push_back(windows[i].recent(request, info_.origin, info_.streams[i],
                                                 moment.elapsed, options_.resources));
    }
  });
  return moment;
}

Report Monitor::report() {
  thread_ = {};
  if (failure_) {
    std::rethrow_exception(failure_);
  }
  Moment moment = look(options_.request.details);
  Report report{.origin = moment.origin};
  for (Recent& recent : moment.streams) {
    recent.projection.stream.notes.push_back(
        fmt::format("Misses are those of the capture's last {:.1f} s.", recent.length.count()));
    report.projections.push_back(std::move(recent.projection));
  }
  return report;
}

}  // namespace tessera::top
