// The instructions on the allow-list, and a way to run one and see all that it did.
#pragma once

#include <array>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "userspace/capture/kernel/uprobes.h"
#include "userspace/capture/x86/instructions.h"

namespace tessera {

struct RegisterFile {
  std::array<std::uint64_t, 16> general{};  ///< The flags take the place of rsp.
  std::array<std::uint64_t, 32> vector{};

  bool operator==(const RegisterFile&) const = default;
};

/// An instruction, and the registers to run it with.
struct Form {
  std::string bytes;
  RegisterFile before;
  Register base = 0;  ///< The address of the rig's memory is added to it.
};

/// Each allowed opcode with each prefix, several REX bytes and every `reg` field, on memory and on
/// a register.
std::vector<Form> every_form();
/// One for each prefix and operation. Those are what the kernel goes by.
std::vector<Form> form_of_each_operation();

/// Forms in a file of their own, mapped as code.
class Rig {
 public:
  using Memory = std::array<std::uint64_t, 6>;
  struct Effect {
    RegisterFile registers;
    Memory memory;

    bool operator==(const Effect&) const = default;
  };

  /// The forms must outlive it.
  explicit Rig(std::span<const Form> forms);

  [[nodiscard]] const Fd& file() const { return file_; }
  /// One on each form, with its index for an id.
  [[nodiscard]] std::span<const Probe> probes() const { return probes_; }
  [[nodiscard]] bool has_breakpoint(std::size_t form) const;
  /// Where every memory operand points.
  [[nodiscard]] std::uint64_t address() const;

  /// The memory starts as a copy of the form's first vector registers.
  Effect run(std::size_t form);

 private:
  std::span<const Form> forms_;
  std::vector<Probe> probes_;
  Fd file_;
  std::shared_ptr<char> code_;
  alignas(16) Memory memory_{};
};

}  // namespace tessera
