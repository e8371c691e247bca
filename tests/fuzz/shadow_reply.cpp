// Any bytes at all, as a shadow's reply. A window that is accepted must be safe to use unchecked.
#include <cstring>

#include "tests/fuzz/target.h"
#include "userspace/capture/shadow/engine/reply.h"
#include "userspace/io/memory_map.h"

namespace tessera::fuzz {
namespace {

using shadow_protocol::Reply;

/// The start of each part of a reply. The input fills them in turn.
std::array<std::span<std::byte>, 4> parts_of(Reply& reply) {
  const auto start = [](auto& part, std::size_t size) {
    return std::as_writable_bytes(std::span(&part, 1)).first(size);
  };
  return {start(reply, offsetof(Reply, last_registers)),
          start(reply.arrivals, 8 + 4 * sizeof(Arrival)), start(reply.writable_pages, 32),
          start(reply.references, 256)};
}

Reply& shared_reply() {
  static const MemoryMap memory(sizeof(Reply), PROT_READ | PROT_WRITE, MAP_PRIVATE);
  return memory.as<Reply>();
}

void read_any_reply(std::string_view input) {
  Reply& reply = shared_reply();
  for (const std::span<std::byte> part : parts_of(reply)) {
    const std::size_t size = std::min(input.size(), part.size());
    std::ranges::fill(part, std::byte{});
    std::ranges::copy(std::as_bytes(std::span(input).first(size)), part.begin());
    input.remove_prefix(size);
  }
  const std::vector<ProofPoint> points{
      {}, {.kind = ProofPoint::Kind::call, .returns = true}, {}, {}};
  const WindowLimits limits{.instructions = 1000, .references = 16, .pages = 8};
  const std::optional<Window> window =
      read_reply(reply, {points, limits, shadow_protocol::Logging::filtered});
  if (!window) {
    return;
  }
  require(!name_of(window->ending).empty() && window->references.size() == window->end.references &&
              window->writable_pages.size() <= limits.pages,
          "a window is whole, and within its limits");
  WindowPosition last;
  for (const Arrival& arrival : window->arrivals) {
    const WindowPosition& position = arrival.position;
    require(arrival.point < points.size() && position.references <= window->references.size(),
            "an arrival is at a point, and in the log");
    require(position.references >= last.references && position.instructions >= last.instructions &&
                position.hits >= last.hits,
            "arrivals are in order");
    last = position;
  }
}

Seeds reply_seeds() {
  Reply& reply = shared_reply();
  reply.ending = raw(Ending::last_sample);
  reply.end = {100, 10, 20, 1};
  reply.arrivals.assign(
      std::vector<Arrival>{{0, 0, {5, 1, 1}}, {1, 4, {50, 2, 9}}, {3, 0, reply.end}});
  reply.writable_pages.assign(std::vector<std::uint64_t>{0x1000, 0x7000});
  std::string seed;
  for (const std::span<std::byte> part : parts_of(reply)) {
    seed.append(reinterpret_cast<const char*>(part.data()), part.size());
  }
  return {seed};
}

}  // namespace

Target shadow_reply_target() { return {"shadow-reply", reply_seeds, read_any_reply}; }

}  // namespace tessera::fuzz
