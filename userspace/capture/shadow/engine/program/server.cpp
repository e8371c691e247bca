#include "userspace/capture/shadow/engine/program/server.h"

#include "userspace/capture/x86/translator/proof.h"

namespace tessera {

using shadow_protocol::Logging;
using shadow_protocol::Point;

WindowServer::WindowServer(shadow_protocol::Exchange& exchange)
    : request_(exchange.request), reply_(exchange.reply), pages_(request_), machine_(pages_) {}

void WindowServer::serve() {
  begin_window();
  reply_.ending = raw(follow_points());
  reply_.pages_read = pages_.pages_read();
  reply_.end = machine_.position();
  reply_.last_registers = machine_.thread().registers;
  reply_.writable_pages.assign(machine_.memory().writable_pages());
}

void WindowServer::begin_window() {
  pages_.begin_window();
  if (request_.forget_constants) {
    machine_.distrust_code();
  }
  if (!request_.same_snapshot) {
    time_stamp_ = clock_.at(request_.taken_at);
  }
  points_ = request_.points.all();

  reply_.arrivals.size = 0;
  reply_.filter = request_.filter;

  std::vector<ThreadRegisters> ticks;
  for (const Point& point : points_) {
    if (point.kind == ProofPoint::Kind::tick) {
      ticks.push_back(point.registers);
    }
  }
  translator::WindowPlan plan{
      .limits = request_.limits, .watched = ticks, .time_stamp = time_stamp_};
  if (request_.logging != Logging::off) {
    plan.log = {reply_.references,
                request_.logging == Logging::filtered ? &reply_.filter : nullptr};
  }
  machine_.begin_window(request_.thread, plan);
}

Ending WindowServer::follow_points() {
  for (std::size_t first = 0;;) {
    const std::size_t call =
        std::ranges::find(points_.subspan(first), ProofPoint::Kind::call, &Point::kind) -
        points_.begin();
    const Ending ending = follow_ticks(first, call);
    for (const Arrival& arrival : chains_.longest()) {
      report(arrival);
    }
    if (ending != Ending::system_call || call == points_.size() || !arrive_at_call(call)) {
      return ending;
    }
    if (const std::optional<Ending> done = ending_on_arrival(call)) {
      return *done;
    }
    if (!return_from_call(call)) {
      return ending;
    }
    first = call + 1;
  }
}

/// Runs as far as the next system call, or the last point of all.
Ending WindowServer::follow_ticks(std::size_t first, std::size_t end) {
  chains_.start(first, end);
  for (;;) {
    const std::optional<Ending> ending = machine_.run();
    std::optional<std::size_t> reached;
    for (std::uint32_t index = first; index < end; ++index) {
      if (translator::matches_tick(machine_.thread().registers, points_[index].registers) &&
          chains_.add({index, 0, machine_.position()})) {
        reached = index;
      }
    }
    if (const std::optional<Ending> done = reached ? ending_on_arrival(*reached) : std::nullopt) {
      return *done;
    }
    if (ending) {
      return *ending;
    }
  }
}

std::optional<Ending> WindowServer::ending_on_arrival(std::size_t index) const {
  if (index + 1 == points_.size()) {
    return Ending::last_sample;
  }
  return machine_.has_run_enough() ? std::optional(Ending::time_limit) : std::nullopt;
}

bool WindowServer::arrive_at_call(std::size_t index) {
  const auto differing =
      translator::differences_at_call(machine_.thread().registers, points_[index].registers);
  if (differing) {
    report({static_cast<std::uint32_t>(index), *differing, machine_.position()});
  }
  return differing.has_value();
}

bool WindowServer::return_from_call(std::size_t index) {
  const auto is_made = [&](const shadow_protocol::Write& write) {
    return write.point != index ||
           machine_.write(write.address,
                          std::span(request_.written).subspan(write.offset, write.size));
  };
  if (!points_[index].returns || !std::ranges::all_of(request_.writes.all(), is_made)) {
    return false;
  }
  machine_.return_from_call(points_[index].on_return);
  return true;
}

void WindowServer::report(const Arrival& arrival) {
  reply_.arrivals.items.at(reply_.arrivals.size++) = arrival;
}

}  // namespace tessera
