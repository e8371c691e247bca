// Any bytes at all, as a guest's registers and code. The translator runs them in this very process,
// with no sandbox, so an instruction that escaped would crash it.
#include <cstring>

#include "tests/fuzz/target.h"
#include "userspace/capture/x86/translator/machine.h"

namespace tessera::fuzz {
namespace {

/// Low addresses hold the input again and again, so that most accesses and jumps lead somewhere.
/// The first page cannot be written, and the last cannot be run.
class InputPages : public translator::PageSource {
 public:
  static constexpr std::uint64_t end = 64 * translator::frame_size;

  void fill(std::string_view input) {
    frame_.fill(std::byte{0xcc});
    std::memcpy(&frame_, input.data(), std::min(input.size(), sizeof frame_));
    original_ = frame_;
  }
  [[nodiscard]] bool is_unchanged() const { return frame_ == original_; }

  translator::SourcePage page_at(std::uint64_t address) override {
    return address < end ? translator::SourcePage{&frame_, address != 0,
                                                  address != end - translator::frame_size}
                         : throw Stopped{Ending::bad_address};
  }

 private:
  translator::Frame frame_{};
  translator::Frame original_{};
};

struct GuestRun {
  Ending ending;
  WindowPosition end;
  std::vector<LoggedReference> references;
};

GuestRun run_once(translator::Machine& machine, const ThreadState& thread, FirstLevel* filter,
                  std::span<const ThreadRegisters> watched) {
  constexpr WindowLimits limits{
      .instructions = 500, .references = 1000, .pages = 40, .time = std::chrono::milliseconds(200)};
  static std::vector<LoggedReference> room(limits.references + WindowLimits::spare_references);
  machine.begin_window(thread, {limits, {room, filter}, watched});
  std::optional<Ending> ending;
  while (!ending) {
    ending = machine.run();
  }
  const WindowPosition end = machine.position();
  return {*ending, end, {room.begin(), room.begin() + end.references}};
}

/// The first 16 bytes give the registers, and the code follows.
void run_guest(std::string_view input) {
  static InputPages pages;
  static translator::Machine machine(pages);
  ThreadState thread{.registers = {.rip = 16}};
  for (std::size_t index = 0; index < std::min<std::size_t>(input.size(), 16); ++index) {
    thread.registers.general.at(index) = static_cast<std::uint8_t>(input[index]) * 1021;
  }
  std::memcpy(&thread.vectors, input.data(), std::min(input.size(), sizeof thread.vectors));
  pages.fill(input);

  const GuestRun whole = run_once(machine, thread, nullptr, {});
  const ThreadRegisters last = machine.thread().registers;
  require(pages.is_unchanged(), "the guest writes only to its own copies");
  for (const LoggedReference& reference : whole.references) {
    require(reference.address < InputPages::end &&
                (reference.writes == 0 || reference.address >= translator::frame_size),
            "each reference is one that the guest may make");
  }
  if (whole.ending == Ending::reference_limit || whole.ending == Ending::time_limit) {
    return;
  }
  FirstLevel filter;
  const GuestRun filtered = run_once(machine, thread, &filter, std::span(&last, 1));
  if (filtered.ending != Ending::time_limit && whole.ending != Ending::instruction_limit) {
    require(filtered.end.references + filtered.end.hits == whole.end.references,
            "a filter loses no reference");
    require(filtered.ending == whole.ending && filtered.end.instructions == whole.end.instructions,
            "watching for registers changes nothing");
  }
}

Seeds guest_seeds() {
  using namespace std::string_literals;
  const std::string registers = "\x10\x01\x20\x30\x80\x81\x40\x50\x11\x12\x13\x14\x15\x16\x17\x18";
  return {
      registers +
          "\x48\x03\x06\x48\x01\xd6\x53\x5b\xe8\x02\x00\x00\x00\xe2\xf1\xc3"s,  // Calls and a loop.
      registers + "\xf3\xa4\xb1\x09\xfd\xf3\x48\xab\xb1\x50\xf3\xa6\x0f\x05"s,  // Strings.
      registers +
          "\xc5\xf5\xef\xc9\xc4\xe2\x6d\x90\x04\x8e\xc4\xe2\x6d\x8e\x07"s,  // A gather, and a
                                                                            // masked store.
      registers +
          "\xc4\xe1\xfb\x92\xca\x62\xf1\x7f\x49\x7f\x06\x62\xf2\x7d\x49\xa0\x04\x8e"s,  // AVX-512.
      registers +
          "\x31\xd2\xb8\xe7\x00\x00\x00\x83\xe6\xc0\x0f\xae\x26\x0f\xae\x2e\xdd\x06"s,  // XSAVE and
                                                                                        // x87.
      registers + "\xf0\x0f\xab\x16\x9c\x9d\x64\xff\x36\x8f\x07\x88\x05\x00\x10\x00\x00\xff\xe6"s,
  };
}

}  // namespace

Target translator_target() { return {"translator", guest_seeds, run_guest}; }

}  // namespace tessera::fuzz
