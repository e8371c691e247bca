#pragma once

#include <span>

#include "userspace/capture/tlb/instructions.h"

namespace tessera {

/// A function's instructions. The kernel does not check where a uprobe lands, and one inside an
/// instruction or on data destroys it. So a place is offered only if decoding from the function's
/// start arrives at it, and control can reach it from a place known to be code.
class FunctionCode {
 public:
  explicit FunctionCode(std::string_view bytes);

  /// Whether it decodes cleanly to its end, with every known branch and sample on a boundary.
  [[nodiscard]] bool sound() const { return !instructions_.empty(); }

  /// The processor was seen at `offset`. That also opens up code behind indirect jumps.
  void add_sample(std::uint32_t offset);

  struct Access {
    std::uint32_t offset;
    tsr_operand operand;
    /// The samples just after it, which is where waiting for memory shows.
    std::uint32_t samples;
  };

  /// The loads and stores that are safe to probe. None unless it is sound.
  [[nodiscard]] std::vector<Access> accesses() const;

 private:
  struct Node : Instruction {
    bool reached = false;
    std::uint32_t samples = 0;
  };

  Node* node_at(std::int64_t offset);
  [[nodiscard]] bool inside(std::int64_t offset) const { return offset >= 0 && offset < size_; }
  void reach(std::uint32_t offset);

  std::int64_t size_;
  std::vector<Node> instructions_;
};

}  // namespace tessera
