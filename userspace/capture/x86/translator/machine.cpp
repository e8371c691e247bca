#include "userspace/capture/x86/translator/machine.h"

#include "userspace/capture/x86/translator/block_writer.h"
#include "userspace/capture/x86/translator/xsave_area.h"

namespace tessera::translator {
namespace {

/// Translated code runs for at most this many instructions, and one more block, between checks.
constexpr std::uint64_t longest_slice = 4096;
constexpr std::uint64_t most_slice_accesses = 2 * (longest_slice + Block::most_instructions);
static_assert(most_slice_accesses <= Context::most_accesses);
static_assert(2 * most_slice_accesses < WindowLimits::spare_references);

}  // namespace

Machine::Machine(PageSource& source)
    : context_memory_(sizeof(Context), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_32BIT),
      context_(context_memory_.as<Context>()),
      memory_(source, context_),
      code_(context_, memory_),
      catcher_(context_, code_),
      data_(context_.guest, memory_, code_, log_),
      interpreter_(context_.guest, data_, log_, code_) {}

void Machine::begin_window(const ThreadState& thread, const WindowPlan& plan) {
  stopwatch_ = Stopwatch(plan.limits);
  context_.guest = thread;
  set_registers(thread.registers);
  make_loadable(context_.guest.vectors);
  memory_.begin_window(plan.limits.pages);
  code_.begin_window(plan.watched);
  interpreter_.begin_window(plan.time_stamp);
  log_ = plan.log;
  limits_ = plan.limits;
  executed_ = 0;
}

std::optional<Ending> Machine::run() {
  std::optional<Ending> ending;
  try {
    ending = run_until_stopped();
  } catch (const Stopped& stopped) {
    data_.abandon();
    ending = stopped.ending;
  }
  asm volatile("fninit");  // The guest may have left the x87 stack full.
  return ending;
}

void Machine::return_from_call(const ThreadRegisters& registers) {
  set_registers(registers);
  ++executed_;
}

bool Machine::write(std::uint64_t address, std::span<const std::byte> bytes) {
  try {
    memory_.write(address, bytes);
  } catch (const Stopped&) {
    return false;
  }
  code_.deactivate(address, bytes.size());
  return true;
}

WindowPosition Machine::position() const {
  return {executed_, log_.size(), log_.hits(), interpreter_.clock_reads()};
}

std::optional<Ending> Machine::run_until_stopped() {
  ThreadRegisters& registers = context_.guest.registers;
  for (;;) {
    code_.run(midway_ != nullptr ? std::exchange(midway_, nullptr) : start_slice());
    if (context_.exit == left_for_entry || context_.exit == left_for_target) {
      catch_up(nullptr);
      registers.rip = context_.exit == left_for_target
                          ? context_.branch_target
                          : -context_.negated_entry_address.at(context_.next_entry);
      continue;
    }
    if (context_.exit == left_by_fault) {
      const Site& site = code_.site_around(context_.host_address);
      catch_up(&site);
      if (site.kind == Site::Kind::access) {
        registers.general.at(site.base) = context_.spilled_base;
      }
      return Ending::exception;
    }
    const Site& site = code_.site(context_.exit);
    catch_up(&site);
    if (site.kind == Site::Kind::access) {
      supply_operand(site);
    } else if (site.kind == Site::Kind::watch) {
      midway_ = site.code;
      return std::nullopt;
    } else if (const GuestInstruction& instruction = code_.instruction_of(site);
               instruction.decoded.mnemonic == ZYDIS_MNEMONIC_SYSCALL) {
      return Ending::system_call;
    } else if (interpreter_.execute(instruction, executed_)) {
      registers.rip = instruction.end();
      ++executed_;
    }
  }
}

const void* Machine::start_slice() {
  if (executed_ >= limits_.instructions) {
    throw Stopped{Ending::instruction_limit};
  }
  if (log_.is_on() && log_.size() >= limits_.references) {
    throw Stopped{Ending::reference_limit};
  }
  stopwatch_.check();
  const void* code = code_.code_for(context_.guest.registers.rip);
  const std::uint64_t slice = std::min(longest_slice, limits_.instructions - executed_);
  context_.meter = {Meter::charge(-static_cast<std::int64_t>(slice), 0)};
  slice_end_ = executed_ + slice;
  logged_accesses_ = 0;
  return code;
}

/// Accounts for all that translated code did before it left at `site`, or between two blocks.
void Machine::catch_up(const Site* site) {
  data_.settle();
  executed_ = slice_end_ + context_.meter.instructions();
  std::size_t accesses = context_.meter.accesses();
  if (site != nullptr) {
    context_.guest.registers.rip = site->rip;
    executed_ -= site->instructions_left;
    accesses -= site->accesses_left;
  }
  if (log_.is_on()) {
    ReferenceLog log = log_;  // As a local, its counts stay in registers.
    for (std::size_t i = logged_accesses_; i < accesses; ++i) {
      const std::uint64_t address = context_.access_addresses[i];
      log.add(address, [&] {
        const Site& maker = code_.site(context_.access_sites[i]);
        return LoggedReference{address, maker.rip, maker.writes};
      });
    }
    log_ = log;
  }
  logged_accesses_ = accesses;
}

void Machine::supply_operand(const Site& site) {
  ThreadRegisters& registers = context_.guest.registers;
  const std::uint64_t address = context_.access_addresses.at(logged_accesses_++);
  try {
    stopwatch_.check();
    DataPath::Extent touched{0, site.size};
    if (site.instruction != Site::no_instruction) {
      touched =
          extent_of(code_.instruction_of(site), registers_before(site), context_.guest.vectors);
    }
    const std::size_t size = std::max<std::size_t>(site.size, touched.size);
    // The rest of the running block has been translated from the bytes that are there now.
    if (site.writes && address + size > site.rip && address < site.rip + site.code_left) {
      throw Stopped{Ending::unsupported_instruction};
    }
    const std::byte* operand = data_.operand(address, size, touched, site.writes);
    registers.general.at(site.base) = reinterpret_cast<std::uint64_t>(operand);
    midway_ = site.code;
  } catch (const Stopped&) {
    registers = registers_before(site);
    throw;
  }
}

ThreadRegisters Machine::registers_before(const Site& access) const {
  ThreadRegisters registers = context_.guest.registers;
  registers.general.at(access.base) = context_.spilled_base;
  registers.general[gpr::rcx] = context_.spilled_rcx;
  if (access.keeps_flags) {
    const std::uint64_t kept = std::exchange(registers.general[gpr::rax], context_.spilled_rax);
    const std::uint64_t flags = (kept >> 8 & 0xff) | ((kept & 1) != 0 ? ZYDIS_CPUFLAG_OF : 0);
    registers.flags = (registers.flags & ~status_flags) | (flags & status_flags);
  }
  return registers;
}

void Machine::set_registers(const ThreadRegisters& registers) {
  constexpr std::uint64_t always_set = ZYDIS_CPUFLAG_IF | 0b10;
  context_.guest.registers = registers;
  context_.guest.registers.flags = (registers.flags & guest_flags) | always_set;
  midway_ = nullptr;
}

}  // namespace tessera::translator
