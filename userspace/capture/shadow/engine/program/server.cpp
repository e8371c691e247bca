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
  next_point_ = 0;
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
  const auto reached_last = [&] { return !points_.empty() && next_point_ == points_.size(); };
  for (;;) {
    const std::optional<Ending> ending = machine_.run();
    arrive_at_ticks();
    const bool goes_on = !ending || (ending == Ending::system_call && go_through_call());
    if (reached_last()) {
      return Ending::last_sample;
    }
    if (!goes_on) {
      return *ending;
    }
  }
}

// Only the ticks before the next call can be reached from here.
void WindowServer::arrive_at_ticks() {
  for (std::size_t i = next_point_; i < points_.size() && points_[i].kind == ProofPoint::Kind::tick;
       ++i) {
    if (translator::matches_tick(machine_.thread().registers, points_[i].registers)) {
      arrive(i);
    }
  }
}

bool WindowServer::go_through_call() {
  const auto call =
      std::ranges::find(points_.subspan(next_point_), ProofPoint::Kind::call, &Point::kind);
  if (call == points_.end()) {
    return false;
  }
  const auto differing =
      translator::differences_at_call(machine_.thread().registers, call->registers);
  if (!differing) {
    return false;
  }
  const std::size_t index = call - points_.begin();
  arrive(index, *differing);
  if (!call->returns || next_point_ == points_.size()) {
    return false;
  }
  for (const shadow_protocol::Write& write : request_.writes.all()) {
    if (write.point == index &&
        !machine_.write(write.address,
                        std::span(request_.written).subspan(write.offset, write.size))) {
      return false;
    }
  }
  machine_.return_from_call(call->on_return);
  return true;
}

void WindowServer::arrive(std::size_t point, std::uint32_t differing) {
  reply_.arrivals.items.at(reply_.arrivals.size++) = {static_cast<std::uint32_t>(point), differing,
                                                      machine_.position()};
  next_point_ = point + 1;
}

}  // namespace tessera
