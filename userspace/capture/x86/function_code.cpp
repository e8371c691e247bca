#include "userspace/capture/x86/function_code.h"

#include <algorithm>

namespace tessera {
namespace {

constexpr std::size_t farthest_host = 32;

/// Restates `operand` for the other side of `instruction`: after it if `direction` is 1, before it
/// if that is −1. False if the instruction destroys a register that the address needs.
bool carry_across(const Instruction& instruction, int direction, Operand& operand) {
  const auto changed = [&](Register name) { return (instruction.changes >> name & 1U) != 0; };
  const int times = (changed(operand.base) ? 1 : 0) + (changed(operand.index) ? operand.scale : 0);
  operand.displacement -= direction * times * instruction.adds.value_or(0);
  return times == 0 || instruction.adds;
}

}  // namespace

FunctionCode::FunctionCode(std::string_view bytes) : size_(std::ssize(bytes)) {
  for (std::uint32_t offset = 0; offset < size_; offset += instructions_.back().length) {
    const auto instruction = decode_instruction(bytes, offset);
    if (!instruction) {
      instructions_.clear();
      return;
    }
    instructions_.push_back({*instruction});
  }
  const auto jumps_into_an_instruction = [this](const Node& node) {
    return node.jump && inside(*node.jump) && node_at(*node.jump) == nullptr;
  };
  if (std::any_of(instructions_.begin(), instructions_.end(), jumps_into_an_instruction)) {
    instructions_.clear();
  }
  reach(0);
  place_probes();
}

void FunctionCode::place_probes() {
  bool has_unknown_targets = false;
  for (const Node& node : instructions_) {
    has_unknown_targets = has_unknown_targets || node.jumps_anywhere;
    if (Node* target = node.jump ? node_at(*node.jump) : nullptr) {
      target->jumped_to = true;
    }
  }
  for (std::size_t i = 0; i < instructions_.size(); ++i) {
    Node& node = instructions_[i];
    std::optional<Placement> placement;
    if (node.operand) {
      // A jump table may lead between an access and its host. Speed is not worth that doubt.
      const bool safe = node.probing == Probing::stepped;
      placement = safe && has_unknown_targets ? std::nullopt : host_after(i, Probing::emulated);
      placement = placement ? placement : host_after(i, Probing::stepped);
      placement = placement ? placement : host_before(i);
    }
    if (placement) {
      accesses_by_host_[placement->host].emplace_back(i, placement->operand);
    }
    node.seen = !node.hides_access && node.operand.has_value() == placement.has_value();
  }
}

// The access may be its own host.
std::optional<FunctionCode::Placement> FunctionCode::host_after(std::size_t access,
                                                                Probing wanted) const {
  Operand operand = *instructions_[access].operand;
  for (std::size_t i = access; i < std::min(access + farthest_host, instructions_.size()); ++i) {
    const Node& node = instructions_[i];
    if (i > access && node.jumped_to) {
      break;
    }
    if (node.probing == wanted) {
      return Placement{i, operand};
    }
    if (node.branches || !carry_across(node, 1, operand)) {
      break;
    }
  }
  return std::nullopt;
}

std::optional<FunctionCode::Placement> FunctionCode::host_before(std::size_t access) const {
  Operand operand = *instructions_[access].operand;
  for (std::size_t i = access; i > 0 && access - i < farthest_host; --i) {
    const Node& node = instructions_[i - 1];
    if (instructions_[i].jumped_to || node.branches || !carry_across(node, -1, operand)) {
      break;
    }
    if (node.probing == Probing::stepped) {
      return Placement{i - 1, operand};
    }
  }
  return std::nullopt;
}

bool FunctionCode::add_sample(std::uint32_t offset) {
  Node* node = node_at(offset);
  if (node == nullptr) {
    instructions_.clear();
    accesses_by_host_.clear();
    return false;
  }
  ++node->samples;
  reach(offset);
  return node->seen && (offset == 0 || std::prev(node)->seen);
}

std::vector<FunctionCode::Host> FunctionCode::hosts() const {
  constexpr std::size_t skid = 3;
  std::vector<Host> hosts;
  for (const auto& [index, accesses] : accesses_by_host_) {
    if (!instructions_[index].reached) {
      continue;
    }
    Host& host = hosts.emplace_back(Host{instructions_[index].offset});
    for (const auto& [i, operand] : accesses) {
      host.accesses.push_back({instructions_[i].offset, operand});
      for (std::size_t near = i; near <= i + skid && near < instructions_.size(); ++near) {
        host.samples += instructions_[near].samples;
      }
    }
  }
  return hosts;
}

FunctionCode::Node* FunctionCode::node_at(std::int64_t offset) {
  const auto node = std::partition_point(instructions_.begin(), instructions_.end(),
                                         [offset](const Node& n) { return n.offset < offset; });
  return node != instructions_.end() && node->offset == offset ? &*node : nullptr;
}

void FunctionCode::reach(std::uint32_t offset) {
  for (std::vector<std::int64_t> pending{offset}; !pending.empty();) {
    Node* node = node_at(pending.back());
    pending.pop_back();
    if (node == nullptr || node->reached) {
      continue;
    }
    node->reached = true;
    if (node->falls_through) {
      pending.push_back(node->offset + node->length);
    }
    if (node->jump) {
      pending.push_back(*node->jump);
    }
  }
}

}  // namespace tessera
