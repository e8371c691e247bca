#pragma once

#include <map>
#include <vector>

#include "userspace/capture/x86/instructions.h"

namespace tessera {

/// A function's instructions. The kernel does not check where a uprobe lands, and one inside an
/// instruction or on data destroys it. So a place is offered only if decoding from the function's
/// start arrives at it, and control can reach it from a place known to be code.
///
/// A probe need not sit on the access that it reports. Any safe instruction will do if the two
/// always run together, and the address can still be worked out there. That shows vector and locked
/// accesses, and lets one cheap probe on a branch report a whole block.
class FunctionCode {
 public:
  explicit FunctionCode(std::string_view bytes);

  /// Whether it decodes cleanly to its end, with every known branch and sample on a boundary.
  [[nodiscard]] bool sound() const { return !instructions_.empty(); }

  /// The processor was seen at `offset`. That also opens up code behind indirect jumps. Returns
  /// whether probes can see what it was doing there.
  bool add_sample(std::uint32_t offset);

  struct Access {
    std::uint32_t offset = 0;
    Operand operand;  ///< In terms of the registers at its host.
  };

  /// An instruction that is safe to probe, and the loads and stores that it can report.
  struct Host {
    std::uint32_t offset = 0;
    std::vector<Access> accesses;
    /// The samples just after those, which is where waiting for memory shows.
    std::uint32_t samples = 0;
  };

  /// None unless it is sound. The same offset always comes with the same accesses.
  [[nodiscard]] std::vector<Host> hosts() const;
  [[nodiscard]] bool has_hosts() const { return !accesses_by_host_.empty(); }

 private:
  struct Node : Instruction {
    bool reached = false;
    bool jumped_to = false;
    bool seen = true;  // False if it has an access that no probe reports.
    std::uint32_t samples = 0;
  };

  struct Placement {
    std::size_t host = 0;
    Operand operand;
  };

  Node* node_at(std::int64_t offset);
  [[nodiscard]] bool inside(std::int64_t offset) const { return offset >= 0 && offset < size_; }
  void reach(std::uint32_t offset);
  void place_probes();
  [[nodiscard]] std::optional<Placement> host_after(std::size_t access, Probing wanted) const;
  [[nodiscard]] std::optional<Placement> host_before(std::size_t access) const;

  std::int64_t size_;
  std::vector<Node> instructions_;
  /// Both numbers are places in `instructions_`.
  std::map<std::size_t, std::vector<std::pair<std::size_t, Operand>>> accesses_by_host_;
};

}  // namespace tessera
