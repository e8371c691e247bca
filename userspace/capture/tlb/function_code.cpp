#include "userspace/capture/tlb/function_code.h"

#include <algorithm>

namespace tessera {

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
}

void FunctionCode::add_sample(std::uint32_t offset) {
  if (Node* node = node_at(offset)) {
    ++node->samples;
    reach(offset);
  } else {
    instructions_.clear();
  }
}

std::vector<FunctionCode::Access> FunctionCode::accesses() const {
  constexpr std::size_t skid = 3;
  std::vector<Access> found;
  for (std::size_t i = 0; i < instructions_.size(); ++i) {
    const Node& node = instructions_[i];
    if (node.reached && node.operand) {
      found.push_back({node.offset, *node.operand, 0});
      for (std::size_t near = i; near <= i + skid && near < instructions_.size(); ++near) {
        found.back().samples += instructions_[near].samples;
      }
    }
  }
  return found;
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
