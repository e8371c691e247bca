#include "userspace/capture/shadow/engine/reply.h"

#include <algorithm>

namespace tessera {
namespace {

/// With five levels of page table. The legacy vsyscall page, which lies above, is never read.
constexpr std::uint64_t user_addresses_end = 1ULL << 56;

template <class Number>
Number read_once(const Number& shared) {
  return *static_cast<const volatile Number*>(&shared);
}

template <class Item, std::size_t capacity>
bool copy_items(const std::array<Item, capacity>& items, std::uint64_t count, std::uint64_t most,
                std::vector<Item>& into) {
  if (count > std::min(most, capacity)) {
    return false;
  }
  into.assign(items.begin(), items.begin() + count);
  return true;
}

bool is_no_later(const WindowPosition& first, const WindowPosition& second) {
  return first.instructions <= second.instructions && first.references <= second.references &&
         first.hits <= second.hits && first.clock_reads <= second.clock_reads;
}

bool has_possible_end(const Window& window, const Asked& asked) {
  // Far more than a block, or than any machine does in the time that a shadow is given.
  constexpr std::uint64_t spare_instructions = 1024;
  constexpr std::uint64_t most_of_anything = 1ULL << 44;
  const WindowPosition& end = window.end;
  const bool counts_hits = asked.logging == shadow_protocol::Logging::filtered;
  const bool reached_last =
      !window.arrivals.empty() && window.arrivals.back().point + 1 == asked.points.size();
  return end.instructions <=
             std::min(asked.limits.instructions, most_of_anything) + spare_instructions &&
         end.hits <= (counts_hits ? most_of_anything : 0) && end.clock_reads <= end.instructions &&
         window.pages_read <= 2 * WindowLimits::most_pages &&
         (reached_last || window.ending != Ending::last_sample);
}

bool has_possible_arrivals(const Window& window, std::span<const ProofPoint> points) {
  const auto is_call = [](const ProofPoint& point) { return point.kind == ProofPoint::Kind::call; };
  std::size_t next = 0;
  WindowPosition position;
  bool goes_on = true;
  for (const Arrival& arrival : window.arrivals) {
    if (!goes_on || arrival.point < next || arrival.point >= points.size()) {
      return false;
    }
    const ProofPoint& point = points[arrival.point];
    if (std::ranges::any_of(points.subspan(next, arrival.point - next), is_call) ||
        arrival.differing > (is_call(point) ? UINT16_MAX : 0) ||
        !is_no_later(position, arrival.position)) {
      return false;
    }
    next = arrival.point + 1;
    position = arrival.position;
    goes_on = !is_call(point) || point.returns;
  }
  return is_no_later(position, window.end);
}

bool has_possible_addresses(const Window& window) {
  return std::ranges::all_of(window.references,
                             [](const LoggedReference& reference) {
                               return reference.address < user_addresses_end &&
                                      reference.instruction < user_addresses_end;
                             }) &&
         std::ranges::all_of(window.writable_pages, [](std::uint64_t page) {
           return page < user_addresses_end && translator::offset_in_page(page) == 0;
         });
}

}  // namespace

std::optional<Window> read_reply(const shadow_protocol::Reply& reply, const Asked& asked) {
  const std::uint32_t ending = read_once(reply.ending);
  if (ending >= raw(Ending::lost)) {
    return std::nullopt;
  }
  Window window{.ending = static_cast<Ending>(ending),
                .end = {read_once(reply.end.instructions), read_once(reply.end.references),
                        read_once(reply.end.hits), read_once(reply.end.clock_reads)},
                .last_registers = reply.last_registers,
                .pages_read = read_once(reply.pages_read)};
  const std::uint64_t most_references =
      asked.logging == shadow_protocol::Logging::off
          ? 0
          : std::uint64_t{asked.limits.references} + WindowLimits::spare_references;
  const bool possible =
      copy_items(reply.references, window.end.references, most_references, window.references) &&
      copy_items(reply.arrivals.items, read_once(reply.arrivals.size), asked.points.size(),
                 window.arrivals) &&
      copy_items(reply.writable_pages.items, read_once(reply.writable_pages.size),
                 asked.limits.pages, window.writable_pages) &&
      has_possible_arrivals(window, asked.points) && has_possible_end(window, asked) &&
      has_possible_addresses(window);
  return possible ? std::optional(std::move(window)) : std::nullopt;
}

}  // namespace tessera
